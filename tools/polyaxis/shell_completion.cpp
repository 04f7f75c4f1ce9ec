#include "tools/polyaxis/shell_completion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <set>

#include "core/host/printable.hpp"
#include "tools/polyaxis/loading.hpp"

namespace polyaxis::cli {
namespace {

class CommandLine {
 public:
  explicit CommandLine(std::span<const Syntax> commands)
      : commands_(commands), command_(commands.data()) {}

  void take(std::string_view word) {
    if (const Parameter* const option = std::exchange(awaits_value_, nullptr)) {
      take_value(*option, word);
    } else if (word.starts_with('-') && word != "-") {
      const size_t equals = word.find('=');
      const Parameter* const named = find_option(word.substr(0, equals));
      if (named != nullptr && equals != std::string_view::npos) {
        take_value(*named, word.substr(equals + 1));
      } else if (named != nullptr && !named->value.empty()) {
        awaits_value_ = named;
      }
    } else if (const auto found = std::ranges::find(subcommands(), word, &Syntax::name);
               found != subcommands().end()) {
      command_ = &*found;
    } else {
      ++positional_count_;
    }
  }

  std::set<std::string> answer(std::string_view unfinished) && {
    const bool is_option = awaits_value_ == nullptr && unfinished.starts_with('-');
    if (is_option && unfinished.find('=') != std::string_view::npos) {
      offer_values(find_option(unfinished.substr(0, unfinished.find('='))));
    } else if (awaits_value_ != nullptr) {
      offer_values(awaits_value_);
    } else if (!is_option && !subcommands().empty()) {
      for (const Syntax& command : subcommands()) {
        offer(command.name);
      }
    } else if (!is_option && next_positional() != nullptr) {
      offer_values(next_positional());
    } else {
      for (const Parameter& parameter : command_->parameters) {
        std::ranges::for_each(parameter.names, [this](const std::string& name) { offer(name); });
      }
    }
    return std::move(answers_);
  }

 private:
  // Those that may still come.
  [[nodiscard]] std::span<const Syntax> subcommands() const {
    return commands_.subspan(command_ == commands_.data() ? 1 : commands_.size());
  }

  [[nodiscard]] const Parameter* find_option(std::string_view name) const {
    for (const Syntax* const command : {command_, commands_.data()}) {
      for (const Parameter& parameter : command->parameters) {
        if (std::ranges::count(parameter.names, name) > 0) {
          return &parameter;
        }
      }
    }
    return nullptr;
  }

  [[nodiscard]] const Parameter* next_positional() const {
    size_t count = 0;
    for (const Parameter& parameter : command_->parameters) {
      if (parameter.names.empty() && count++ == positional_count_) {
        return &parameter;
      }
    }
    return nullptr;
  }

  void take_value(const Parameter& option, std::string_view value) {
    if (option.names.back() == "--plugin-path") {
      // The shell has not expanded it yet.
      const char* const home = std::getenv("HOME");  // NOLINT(concurrency-mt-unsafe)
      options_.plugin_paths.push_back(value.starts_with("~/") && home != nullptr
                                          ? fmt::format("{}{}", home, value.substr(1))
                                          : std::string(value));
    }
  }

  void offer(std::string_view word) { answers_.insert(fmt::format("word {}", printable(word))); }

  void offer_values(const Parameter* parameter) {
    std::string_view forms = parameter == nullptr ? std::string_view() : parameter->value;
    while (!forms.empty()) {
      const std::string_view form = internal::take_choice(forms);
      if (form.starts_with("FILE") || form == "PATH") {
        answers_.insert(fmt::format("files {}", form.substr(4)));
      } else if (form == "DIR") {
        answers_.emplace("directories");
      } else {
        offer_names(form);
      }
    }
  }

  // KIND stands for the kinds, PLUGIN for any plugin, and a kind's name for the plugins of it.
  void offer_names(std::string_view form) {
    for (uint32_t kind = 1; !kind_name(kind).empty(); ++kind) {
      if (form == "KIND") {
        offer(kind_name(kind));
      } else if (form == "PLUGIN" || internal::same_word(form, kind_name(kind))) {
        for (const PluginCatalog::Item& item : catalog().sorted()) {
          if (item.plugin->kind == kind) {
            offer(item.plugin->name);
          }
        }
      }
    }
  }

  const PluginCatalog& catalog() {
    return catalog_ ? *catalog_ : catalog_.emplace(load_plugins(options_));
  }

  std::span<const Syntax> commands_;
  const Syntax* command_;
  const Parameter* awaits_value_ = nullptr;
  size_t positional_count_ = 0;
  Options options_;
  std::optional<PluginCatalog> catalog_;
  std::set<std::string> answers_;
};

}  // namespace

std::vector<std::string> complete_command_line(std::span<const Syntax> commands,
                                               std::span<const std::string> words) {
  CommandLine line(commands);
  for (size_t index = 0; index + 1 < words.size(); ++index) {
    line.take(words[index]);
  }
  const std::set<std::string> answers = std::move(line).answer(words.empty() ? "" : words.back());
  return {answers.begin(), answers.end()};
}

}  // namespace polyaxis::cli
