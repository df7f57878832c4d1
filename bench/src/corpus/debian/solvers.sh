needs[cadical]=cadical
run_cadical() {
  input colouring >colouring.cnf
  or_status 20 take cadical -q colouring.cnf
}

needs[clingo]=gringo
run_clingo() { or_status 10 take clingo -c n=40 /usr/share/doc/gringo/examples/gringo/queens/queens1.lp; }

needs[glpsol]=glpk-utils
run_glpsol() { take glpsol --math /usr/share/doc/glpk-utils/examples/jssp.mod; }

needs[ngspice]=ngspice
run_ngspice() {
  {
    printf '%s\n' 'A chain of inverters' '.model n nmos level=1 vto=0.7' '.model p pmos level=1 vto=-0.7' \
      '.subckt inverter in out supply' 'm1 out in supply supply p w=4u l=1u' 'm2 out in 0 0 n w=2u l=1u' \
      'c1 out 0 10f' '.ends' 'v1 supply 0 3.3' 'v2 n0 0 pulse(0 3.3 1n 1n 1n 10n 20n)'
    for stage in {1..200}; do echo "x$stage n$((stage - 1)) n$stage supply inverter"; done
    printf '%s\n' '.tran 0.1n 40n' '.print tran v(n20) v(n200)' '.end'
  } >chain.cir
  take ngspice -b chain.cir
}

needs[z3]=z3
run_z3() {
  input schedule >schedule.smt2
  take z3 schedule.smt2
}
