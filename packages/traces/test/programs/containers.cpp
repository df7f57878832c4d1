// A C++ program for the tools to watch, with plain, array and aligned new.
#include <mcheck.h>

#include <map>
#include <string>
#include <vector>

struct alignas(64) Line {
  char bytes[192];
};

int main() {
  mtrace();
  std::map<int, std::vector<std::string>> index;
  for (int word = 0; word < 100; word++) index[word % 17].emplace_back(20 + word, 'x');
  for (int key = 0; key < 17; key += 2) index.erase(key);
  delete[] new int[300];
  delete new Line;
  return new long[5] == nullptr;
}
