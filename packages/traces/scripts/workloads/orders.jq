# Each customer's spending, products and longest words.
group_by(.customer)
| map({
    customer: .[0].customer,
    cents: (map(.items[] | .count * .cents) | add),
    products: (map(.items[].product) | unique | join(", ")),
    keywords: (map(.note | split(" ")[]) | unique | sort_by(-length) | .[:5])
  })
| sort_by(-.cents)
