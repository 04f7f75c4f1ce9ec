#include "tools/polyaxis/completion.hpp"

#include <algorithm>
#include <set>
#include <sstream>

#include "polyaxis/internal/values.hpp"

namespace polyaxis::cli {
namespace {

using Words = std::set<std::string>;

void add_choices(std::string_view choices, Words& words) {
  while (!choices.empty()) {
    words.insert(std::string(internal::take_choice(choices)) + ' ');
  }
}

void add_names(const Dictionary& dictionary, std::string_view typed, bool only_settable,
               Words& words) {
  for (const Entry* const entry : dictionary.entries()) {
    const std::string name = entry->name + std::string(" ");
    if (entry->writable() || !only_settable) {
      words.insert(name.substr(0, std::min(name.find('.', typed.size()), name.size() - 1) + 1));
    }
  }
}

// Each ends in what follows it: a space, a dot or an equals sign.
Words words_after(const std::vector<std::string>& before, std::string_view typed,
                  std::string_view verbs, const Machine& machine) {
  Words words;
  const auto verb_is = [&before](std::string_view choices) {
    return internal::choice_index(choices, before[0]) >= 0;
  };
  if (before.empty()) {
    add_choices(verbs, words);
  } else if (!verb_is("get|set|expect|record")) {
    const bool assigns = verb_is("move|jog|start|step|velocity|torque") &&
                         !(before.size() > 1 && internal::same_word(before[1], "home"));
    for (const AxisTables& axis : machine.axes()) {
      words.insert(axis.scope.name + std::string(assigns ? "=" : " "));
    }
    add_choices(assigns ? (verb_is("start") ? "home" : "") : (verb_is("tune") ? "" : "all"), words);
  } else if (before.size() == 1 || verb_is("record")) {
    add_names(machine.dictionary(), typed, verb_is("set"), words);
  } else if (const Entry* const entry = machine.dictionary().find(before[1]);
             entry != nullptr && !verb_is("get")) {
    add_choices(before.size() == 2 ? internal::words_of(*entry->setting)
                                   : (verb_is("expect") ? "within" : ""),
                words);
  }
  return words;
}

}  // namespace

Completion complete(std::string_view line, std::string_view verbs, const Machine& machine) {
  const std::string_view typed = line.substr(line.find_last_of(" \t") + 1);
  std::vector<std::string> before;
  std::istringstream earlier(std::string(line.substr(0, line.size() - typed.size())));
  for (std::string word; earlier >> word;) {
    if (!before.empty() || !internal::same_word(word, "try")) {
      before.push_back(word);
    }
  }
  Completion completion;
  for (const std::string& word : words_after(before, typed, verbs, machine)) {
    if (word.starts_with(typed)) {
      completion.candidates.push_back(word);
    }
  }
  if (!completion.candidates.empty()) {
    const std::string& first = completion.candidates.front();
    const std::string& last = completion.candidates.back();
    auto agreed = static_cast<size_t>(
        std::mismatch(first.begin(), first.end(), last.begin(), last.end()).first - first.begin());
    while (agreed > typed.size() && (static_cast<uint8_t>(first[agreed]) & 0xC0U) == 0x80) {
      --agreed;  // Not half a character.
    }
    completion.insertion = first.substr(typed.size(), agreed - typed.size());
  }
  return completion;
}

}  // namespace polyaxis::cli
