# Typesets the prose as prose.pdf.
typeset_prose() {
  cat >print.ps <<'END'
/Times-Roman 11 selectfont /y 760 def /text (prose.txt) (r) file def
{ text 200 string readline not { pop exit } if
  60 y moveto show /y y 13 sub def
  y 50 lt { showpage /y 760 def } if
} loop showpage
END
  clean gs -q --permit-file-read=prose.txt -sDEVICE=pdfwrite -o prose.pdf print.ps
}

needs[gnuplot]=gnuplot-nox
run_gnuplot() {
  input orders >orders.tsv
  take gnuplot <<'END'
set terminal svg; set datafile separator tab; set multiplot layout 2, 1
plot 'orders.tsv' using 1:4 smooth cumulative, '' every 10 using 1:4:2 with labels
set isosamples 60; set contour; set hidden3d
splot sin(x) * cos(y) * exp(-(x * x + y * y) / 50)
END
}

needs[gs]=ghostscript
run_gs() {
  typeset_prose
  take gs -q -sDEVICE=pnggray -r72 -o page%d.png prose.pdf
}

needs[pdftotext]='ghostscript poppler-utils'
run_pdftotext() {
  typeset_prose
  take pdftotext -layout prose.pdf -
}

needs[qpdf]='ghostscript qpdf'
run_qpdf() {
  typeset_prose
  take qpdf --deterministic-id --linearize --object-streams=generate prose.pdf --pages . z-1 . 1-z:odd -- merged.pdf
}

needs[rsvg-convert]='fonts-dejavu-core librsvg2-bin'
run_rsvg-convert() {
  input map >map.svg
  take rsvg-convert -o map.png map.svg
}
