# serve ADDRESS COMMAND… records a server while its client in clients.mjs talks to it, and then stops it.
# The address is a socket in the scratch folder, or a port on 127.0.0.1.
serve() {
  local address=$1 status=0
  shift
  take sh -c 'echo $$ >"$0" && exec "$@"' "$name.pid" "$@" &
  "$node" "$here/debian/clients.mjs" "$name" "$address" || status=$?
  kill "$(<"$name.pid")"
  # Servers differ in the status that they end with when stopped.
  wait $! || true
  return $status
}

make_site() {
  mkdir -p site/pages
  split -d -a 3 -l 20 --additional-suffix=.txt prose.txt site/pages/
}

needs[beanstalkd]=beanstalkd
run_beanstalkd() { serve jobs.sock beanstalkd -l unix:jobs.sock; }

needs[lighttpd]=lighttpd
run_lighttpd() {
  make_site
  cat >lighttpd.conf <<END
server.bind = "$work/lighttpd.sock"
server.document-root = "$work/site"
server.modules = ("mod_rewrite", "mod_dirlisting", "mod_setenv")
url.rewrite-once = ("^/page/([0-9]+)" => "/pages/\$1.txt")
dir-listing.activate = "enable"
setenv.add-response-header = ("Cache-Control" => "max-age=60")
END
  serve lighttpd.sock /usr/sbin/lighttpd -D -f lighttpd.conf
}

needs[mosquitto]=mosquitto
run_mosquitto() {
  printf '%s\n' "listener 0 $work/broker.sock" 'allow_anonymous true' "user $(id -un)" 'log_type error' >mosquitto.conf
  serve broker.sock /usr/sbin/mosquitto -c mosquitto.conf
}

needs[nginx]=nginx-light
run_nginx() {
  make_site
  cat >nginx.conf <<END
daemon off; master_process off; pid nginx-own.pid; user $(id -un) $(id -gn);
events {}
http {
  $(printf '%s_temp_path nginx-temp; ' client_body proxy fastcgi uwsgi scgi)
  access_log access.log; gzip on; gzip_types text/plain;
  server { listen unix:$work/nginx.sock; root site; autoindex on; rewrite ^/page/([0-9]+) /pages/\$1.txt; }
}
END
  serve nginx.sock /usr/sbin/nginx -p "$work" -e stderr -c nginx.conf
}

needs[ngircd]=ngircd
run_ngircd() {
  local port
  port=$("$node" -e 'const s = net.createServer().listen(0, "127.0.0.1", () => { console.log(`${s.address().port}`); s.close(); })')
  printf '%s\n' '[Global]' 'Name = irc.test' 'Info = test' 'Listen = 127.0.0.1' "Ports = $port" 'MotdPhrase = Welcome' \
    '[Limits]' 'MaxConnectionsIP = 0' 'MaxJoins = 0' 'MaxPenaltyTime = 0' \
    '[Options]' 'DNS = no' 'Ident = no' 'PAM = no' "IncludeDir = $work/none" >ngircd.conf
  serve "$port" /usr/sbin/ngircd --nodaemon --passive --config "$work/ngircd.conf"
}
