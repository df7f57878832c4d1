// Programs that allocate as ordinary C++ does. Each takes a seed, which chooses its input, and returns a checksum.
// Natively: programs NAME THREADS. In WebAssembly the host calls `run`.
#include <algorithm>
#include <cstdint>
#include <cstdio>
#include <cstring>
#include <deque>
#include <list>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <unordered_map>
#include <vector>

#include <unistd.h>

using namespace std;

struct Random {
  uint64_t state;
  uint32_t below(uint32_t limit) {
    state = state * 6364136223846793005u + 1442695040888963407u;
    return (state >> 32) * limit >> 32;
  }
  uint32_t skewed(uint32_t limit) { return below(below(limit) + 1); }
  string word(uint32_t vocabulary) {
    const uint32_t number = skewed(vocabulary);
    return to_string(number * 2654435761u) + string(number % 23, 'x');
  }
};

// An inverted index of documents.
static uint32_t search(Random random) {
  uint32_t sum = 0;
  for (int batch = 0; batch < 3; batch++) {
    unordered_map<string, map<int, vector<int>>> index;
    for (int document = 0; document < 500; document++)
      for (int place = 0; place < 150; place++) index[random.word(8000)][document].push_back(place);
    for (const auto &entry : index) sum += entry.second.size();
  }
  return sum;
}

// Documents of nested objects, which are built, printed and replaced.
struct Json {
  string text;
  vector<pair<string, unique_ptr<Json>>> members;
};

static unique_ptr<Json> make_json(Random &random, int depth) {
  auto json = make_unique<Json>();
  if (depth == 0 || random.below(4) == 0) json->text = random.word(5000);
  else for (int count = random.below(8); count > 0; count--) json->members.emplace_back(random.word(40), make_json(random, depth - 1));
  return json;
}

static string print(const Json &json) {
  string text = json.text;
  for (const auto &member : json.members) text += "{" + member.first + ":" + print(*member.second) + "}";
  return text;
}

static uint32_t documents(Random random) {
  vector<unique_ptr<Json>> open(400);
  uint32_t sum = 0;
  for (int step = 0; step < 1500; step++) sum += print(*(open[random.below(400)] = make_json(random, 5))).size();
  return sum;
}

// A cache that drops the least recently used values.
static uint32_t cache(Random random) {
  list<pair<uint32_t, string>> order;
  unordered_map<uint32_t, decltype(order)::iterator> places;
  uint32_t hits = 0;
  for (int step = 0; step < 500000; step++) {
    const uint32_t key = random.skewed(200000);
    const auto found = places.find(key);
    if (found != places.end()) {
      order.splice(order.begin(), order, found->second);
      hits++;
      continue;
    }
    order.emplace_front(key, string(random.skewed(16 << random.below(7)), 'v'));
    places[key] = order.begin();
    if (order.size() > 20000) {
      places.erase(order.back().first);
      order.pop_back();
    }
  }
  return hits;
}

// Symbolic derivatives, on shared expression trees.
struct Term {
  char kind;
  shared_ptr<Term> left, right;
};
using Expression = shared_ptr<Term>;

static Expression term(char kind, Expression left = {}, Expression right = {}) {
  return make_shared<Term>(Term{kind, left, right});
}

static Expression make_term(Random &random, int depth) {
  if (depth == 0) return term("x1"[random.below(2)]);
  const Expression left = make_term(random, depth - 1), right = make_term(random, random.below(depth));
  return term("+*"[random.below(2)], left, right);
}

static Expression derive(const Expression &e, uint32_t &steps) {
  steps++;
  if (!e->left) return term(e->kind == 'x' ? '1' : '0');
  const Expression left = derive(e->left, steps), right = derive(e->right, steps);
  return e->kind == '+' ? term('+', left, right) : term('+', term('*', left, e->right), term('*', e->left, right));
}

static uint32_t algebra(Random random) {
  vector<Expression> results(60);
  uint32_t steps = 0;
  for (int round = 0; round < 700; round++) {
    Expression e = make_term(random, 6);
    for (int order = 0; order < 3; order++) e = derive(e, steps);
    results[round % 60] = e;
  }
  return steps;
}

// A graph whose edges come and go, and which is searched now and then.
static uint32_t graph(Random random) {
  vector<set<uint32_t>> edges(20000);
  uint32_t sum = 0;
  for (int step = 1; step <= 600000; step++) {
    edges[random.skewed(20000)].insert(random.below(20000));
    if (step % 10 == 0) edges[random.skewed(20000)].clear();
    if (step % 20000 != 0) continue;
    set<uint32_t> seen;
    for (deque<uint32_t> queue{random.below(100)}; !queue.empty() && seen.size() < 5000; queue.pop_front())
      for (uint32_t next : edges[queue.front()])
        if (seen.insert(next).second) queue.push_back(next);
    sum += seen.size();
  }
  return sum;
}

// Rows of text that are split, grouped and sorted.
static uint32_t table(Random random) {
  uint32_t sum = 0;
  for (int file = 0; file < 4; file++) {
    map<string, vector<vector<string>>> groups;
    for (int row = 0; row < 20000; row++) {
      string line;
      for (int column = 3 + random.below(6); column > 0; column--) line += random.word(3000) + ",";
      vector<string> cells;
      for (size_t start = 0, end; (end = line.find(',', start)) != string::npos; start = end + 1)
        cells.push_back(line.substr(start, end - start));
      groups[cells[0]].push_back(cells);
    }
    for (auto &group : groups) {
      sort(group.second.begin(), group.second.end());
      sum += group.second[0].size();
    }
  }
  return sum;
}

static uint32_t (*const PROGRAMS[])(Random) = {search, documents, cache, algebra, graph, table};

#ifdef __wasm__
extern "C" {
extern char __heap_base;
__attribute__((export_name("run"))) uint32_t run(int program, int seed) { return PROGRAMS[program]({(uint64_t)seed}); }
__attribute__((export_name("heap_bytes"))) uint32_t heap_bytes() { return (char *)sbrk(0) - &__heap_base; }
}
#else
#include <condition_variable>
#include <mutex>
#include <thread>

// One thread makes documents, and another prints and frees them.
static uint32_t pipeline() {
  deque<unique_ptr<Json>> queue;
  mutex lock;
  condition_variable has_changed;
  thread producer([&] {
    Random random{1};
    for (int step = 0; step < 3000; step++) {
      auto json = make_json(random, 5);
      unique_lock<mutex> held(lock);
      has_changed.wait(held, [&] { return queue.size() < 200; });
      queue.push_back(move(json));
      has_changed.notify_all();
    }
  });
  uint32_t sum = 0;
  for (int step = 0; step < 3000; step++) {
    unique_lock<mutex> held(lock);
    has_changed.wait(held, [&] { return !queue.empty(); });
    const auto json = move(queue.front());
    queue.pop_front();
    has_changed.notify_all();
    held.unlock();
    sum += print(*json).size();
  }
  producer.join();
  return sum;
}

int main(int, char **args) {
  const vector<string> names = {"search", "documents", "cache", "algebra", "graph", "table"};
  const size_t program = find(names.begin(), names.end(), args[1]) - names.begin();
  if (program == names.size()) return printf("%u\n", pipeline()) < 0;
  uint32_t other = 0;
  thread second;
  if (args[2][0] == '2') second = thread([&] { other = PROGRAMS[program]({2}); });
  const uint32_t own = PROGRAMS[program]({1});
  if (second.joinable()) second.join();
  printf("%u %u\n", own, other);
}
#endif
