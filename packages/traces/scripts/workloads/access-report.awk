# Summarises a web server's log by client and by section.
{
  split($4, parts, "/")
  bytes[$1] += $6
  visits[parts[2]][$5]++
  if ($5 >= 400) failures[$1] = failures[$1] " " $4
}
END {
  PROCINFO["sorted_in"] = "@val_num_desc"
  for (client in bytes) printf "%s %d%s\n", client, bytes[client], failures[client]
  PROCINFO["sorted_in"] = "@ind_str_asc"
  for (section in visits) for (status in visits[section]) print toupper(section), status, visits[section][status]
}
