needs[cmark]=cmark
run_cmark() {
  input markdown >book.md
  take cmark --smart book.md
}

needs[hunspell]='hunspell hunspell-en-us'
run_hunspell() { take hunspell -d en_US -a </usr/share/common-licenses/GPL-2; }

needs[mandoc]='mandoc zsh'
run_mandoc() { take mandoc -T html /usr/share/man/man1/zsh{builtins,expn,misc,options}.1.gz; }

needs[tidy]=tidy
run_tidy() {
  input html >book.html
  or_status 1 take tidy -quiet -indent -asxhtml book.html
}

needs[uncrustify]='uncrustify zlib1g-dev'
run_uncrustify() { take uncrustify -c - -l C -f /usr/share/doc/zlib1g-dev/examples/gzlog.c; }

needs[xgettext]='gettext zlib1g-dev'
run_xgettext() { take xgettext --from-code=UTF-8 --extract-all --add-comments -o - /usr/share/doc/zlib1g-dev/examples/*.c; }

needs[xsltproc]='iso-codes xsltproc'
run_xsltproc() {
  cat >languages.xsl <<'END'
<stylesheet version="1.0" xmlns="http://www.w3.org/1999/XSL/Transform" xmlns:h="http://www.w3.org/1999/xhtml">
  <key name="initial" match="iso_639_3_entry" use="substring(@id, 1, 1)"/>
  <template match="/">
    <h:body>
      <for-each select="//iso_639_3_entry[generate-id() = generate-id(key('initial', substring(@id, 1, 1)))]">
        <h:ul>
          <for-each select="key('initial', substring(@id, 1, 1))">
            <sort select="@name"/>
            <h:li id="{@id}"><value-of select="concat(@name, ' (', @type, ')')"/></h:li>
          </for-each>
        </h:ul>
      </for-each>
    </h:body>
  </template>
</stylesheet>
END
  take xsltproc --nonet languages.xsl /usr/share/xml/iso-codes/iso_639-3.xml
}
