needs[kctreemgr]=kyotocabinet-utils
run_kctreemgr() {
  input orders | awk -F '\t' '{ print $2 "/" $1 "\t" $3 }' >by-customer.tsv
  take kctreemgr import orders.kct by-customer.tsv
}

needs[recsel]=recutils
run_recsel() {
  input orders | awk -F '\t' 'NR <= 2000 { print "Id: " $1 "\nCustomer: " $2 "\nNote: " $3 "\nPrice: " $4 "\n" }' >orders.rec
  take recsel -e 'Price > 20 && Note ~ "the"' -S Customer -p Customer,Note,Price orders.rec
}

needs[scriptindex]=xapian-omega
run_scriptindex() {
  input orders | awk -F '\t' 'NR <= 5000 { print "id=" $1 "\ncustomer=" $2 "\nnote=" $3 "\n" }' >orders.txt
  printf '%s\n' 'id : boolean=Q unique=Q' 'customer : field boolean=A' 'note : field index' >orders.script
  take scriptindex orders.xapian orders.script orders.txt
}
