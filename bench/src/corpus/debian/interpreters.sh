needs[bc]=bc
run_bc() {
  take bc -l <<'END'
scale = 80
for (x = 1; x <= 40; x++) table[x] = s(x / 20) * e(x / 100) + l(x)
f[0] = 1
for (n = 1; n <= 1200; n++) f[n] = f[n - 1] * n
for (x = 1; x <= 40; x++) table[x] * f[x]
END
}

needs[duk]='duktape iso-codes'
run_duk() {
  { echo 'var data =' && cat /usr/share/iso-codes/json/iso_3166-2.json; } >regions.js
  cat >>regions.js <<'END'
var countries = {};
data['3166-2'].forEach(function (region) {
  var country = region.code.split('-')[0];
  var types = countries[country] || (countries[country] = {});
  (types[region.type] = types[region.type] || []).push({ name: region.name, slug: region.name.toLowerCase().replace(/\W+/g, '-') });
});
Object.keys(countries).sort().forEach(function (country) { print(JSON.stringify(countries[country], null, 2)); });
END
  take duk regions.js
}

needs[make]=make
run_make() {
  input makefile >project.mk
  take make -n -f project.mk
}

needs[mujs]=mujs
run_mujs() {
  cat >anagrams.js <<'END'
var groups = {};
read('prose.txt').split('\n').forEach(function (line, number) {
  (line.toLowerCase().match(/[a-z]{4,}/g) || []).forEach(function (word) {
    var key = word.split('').sort().join('');
    var group = groups[key] || (groups[key] = {});
    group[word] = (group[word] || []).concat(number);
  });
});
for (var key in groups) if (Object.keys(groups[key]).length > 1) print(JSON.stringify(groups[key]));
END
  take mujs anagrams.js
}

needs[slsh]=slsh
run_slsh() {
  input orders >orders.tsv
  cat >totals.sl <<'END'
variable customers = Assoc_Type[List_Type], line, fields, name, order;
foreach line (fgetslines(fopen("orders.tsv", "r"))) {
  fields = strchop(strtrim(line), '\t', 0);
  ifnot (assoc_key_exists(customers, fields[1])) customers[fields[1]] = {};
  list_append(customers[fields[1]], struct { id = fields[0], words = strtok(fields[2]), price = atof(fields[3]) });
}
foreach name (assoc_get_keys(customers)) {
  variable prices = Double_Type[0];
  foreach order (customers[name]) prices = [prices, order.price];
  message(sprintf("%s %g %g", name, sum(prices), prices[array_sort(prices)][length(prices) / 2]));
}
END
  take slsh totals.sl
}

# What each new shell does when it has no cache of completions.
needs[zsh]=zsh
run_zsh() { take zsh -f -c 'fpath=(/usr/share/zsh/functions/Completion{,/*(/)}); autoload compinit; compinit -u -D'; }
