#include "core/engine/data_paths.hpp"

#include <algorithm>

#include "polyaxis/internal/values.hpp"

namespace polyaxis {
namespace {

constexpr Scope kPathsScope{"path", "path"};

// In the order of schema::kPathCommand.
constexpr auto kTriggerVerbs =
    std::to_array<uint32_t>({0, PA_VERB_MOVE, PA_VERB_JOG, PA_VERB_STOP, PA_VERB_ABORT,
                             PA_VERB_ENGAGE, PA_VERB_DISENGAGE, PA_VERB_STEP});

struct NoSurroundings final : Surroundings {};

void find_sources(SetupContext& context, DataPath& path) {
  const uint32_t most =
      std::min<uint32_t>(path.block.bound<pa_block_v1>()->most_inputs, DataPath::kMaxSources);
  std::string_view rest = path.table.text(schema::kPathFrom);
  do {
    const Entry* const entry = context.dictionary.find(internal::take_item(rest));
    if (path.source_count == most || entry == nullptr || internal::is_textual(*entry->setting)) {
      return context.complain(
          path.table.scope(), schema::kPathFrom.key,
          {path.source_count == most ? "has too many signals for this block; give at most {limit}"
                                     : "signal {value} of the list is unknown, or is text; "
                                       "polyaxis check --names lists them",
           path.source_count + 1.0, static_cast<double>(most)});
    }
    path.sources[path.source_count++] = entry;
  } while (!rest.empty());
}

void find_ends(SetupContext& context, DataPath& path, std::span<const Axis> axes) {
  const Table& table = path.table;
  const char* const place = table.scope().path;
  if (table.given(schema::kPathTo)) {
    path.sink = context.dictionary.find(table.text(schema::kPathTo));
    if (path.sink == nullptr || !path.sink->writable()) {
      context.source.complain(place, schema::kPathTo.key,
                              "is nothing that can be set; polyaxis check --names lists what can");
    }
  }
  path.verb = kTriggerVerbs[static_cast<size_t>(table.integer(schema::kPathCommand))];
  for (const Axis& axis : table.given(schema::kPathAxis) ? axes : std::span<const Axis>()) {
    const Scope& scope = axis.tables().scope;
    path.axis =
        std::string_view(scope.name) == table.text(schema::kPathAxis) ? scope.axis : path.axis;
  }
  if (path.verb != 0 ? path.axis == PA_NONE : table.given(schema::kPathAxis)) {
    context.source.complain(
        place, schema::kPathAxis.key,
        "must name the axis that the path's command is for; give both, or neither");
  }
  if ((path.verb == PA_VERB_MOVE || path.verb == PA_VERB_JOG || path.verb == PA_VERB_STEP) !=
      table.given(schema::kPathValue)) {
    context.source.complain(
        place, schema::kPathValue.key,
        "is the target of start, the speed of jog, or the count of step; give it with those alone");
  }
}

void sample_sources(DataPath& path) {
  for (uint32_t index = 0; index < path.source_count; ++index) {
    path.samples[index] = path.sources[index]->read();
  }
}

}  // namespace

void DataPaths::create(SetupContext& context, size_t count) {
  paths_ = context.arena.make_array<DataPath>(count);
  order_ = context.arena.make_array<DataPath*>(count);
  for (size_t index = 0; index < count; ++index) {
    DataPath& path = paths_[index];
    const char* const name = context.source.table_name(kPathsScope.path, index);
    const Scope scope = kPathsScope.child(context.arena, name);
    path.input = {sizeof(pa_input_v1), &path,
                  [](void* self) -> uint32_t { return instance<DataPath>(self).on() ? 1 : 0; }};
    context.computed_inputs.add(context.arena, scope.name, &path.input);
    context.dictionary.add_variable(kPathsScope,
                                    Signal{.key = name, .help = "A path's value."}.of(path.value));
    path.table = Table(context.arena, scope, schema::kPath);
    const bool has_block = path.block.read(context, scope, PA_KIND_BLOCK, nullptr);
    path.table.read(context.source);
    path.table.publish(context.dictionary);
    if (NoSurroundings none; has_block && path.block.create(context, none)) {
      path.delay_cycles = path.block.bound<pa_block_v1>().call<&pa_block_v1::delay_cycles>();
    }
  }
}

void DataPaths::connect(SetupContext& context, std::span<const Axis> axes) {
  for (DataPath& path : paths_) {
    find_sources(context, path);
    find_ends(context, path, axes);
    find_successor(context, path);
    for (const DataPath& earlier : paths_.first(static_cast<size_t>(&path - paths_.data()))) {
      if (path.sink != nullptr && earlier.sink == path.sink) {
        context.source.complain(path.table.scope().path, schema::kPathTo.key,
                                "is written by another path too; join the two with a block");
      }
    }
  }
  place(context);
}

void DataPaths::find_successor(SetupContext& context, DataPath& path) {
  const Table& table = path.table;
  for (DataPath& other : table.given(schema::kPathThen) ? paths_ : std::span<DataPath>()) {
    const std::string_view name = other.table.scope().name;
    if (internal::after(name, name.find('.') + 1) == table.text(schema::kPathThen) &&
        other.table.integer(schema::kPathCommand) != 0) {
      path.successor = &other;
    }
  }
  if (table.given(schema::kPathThen) && (path.successor == nullptr || path.verb == 0)) {
    context.source.complain(table.scope().path, schema::kPathThen.key,
                            "must name a path, and both need a command; correct it");
  }
}

const DataPath* DataPaths::path_of(const Entry& entry) const {
  const auto found = std::find_if(paths_.begin(), paths_.end(), [&entry](const DataPath& path) {
    return entry.object == &path.value;
  });
  return found == paths_.end() ? nullptr : &*found;
}

// Each after its sources. One that delays needs only their last values, so it may break a loop.
void DataPaths::place(SetupContext& context) {
  const auto is_ready = [this](const DataPath& path) {
    return !path.placed &&
           std::all_of(path.sources.begin(), path.sources.begin() + path.source_count,
                       [this](const Entry* entry) {
                         const DataPath* const source = path_of(*entry);
                         return source == nullptr || source->placed;
                       });
  };
  const auto first_that = [this](auto test) {
    return std::find_if(paths_.begin(), paths_.end(), test);
  };
  for (DataPath*& place : order_) {
    auto next = first_that(is_ready);
    next = next != paths_.end() ? next : first_that([](const DataPath& path) {
      return !path.placed && path.delay_cycles > 0;
    });
    if (next == paths_.end()) {
      return context.source.complain(
          first_that([](const DataPath& path) { return !path.placed; })->table.scope().path,
          schema::kPathFrom.key,
          "leads into a loop of paths; put a block that delays into the loop");
    }
    uint32_t latest = 0;
    for (const Entry* const entry : std::span(next->sources).first(next->source_count)) {
      const DataPath* const source = path_of(*entry);
      latest = std::max(latest, source != nullptr ? source->latency_cycles : 0);
    }
    next->latency_cycles = latest + next->delay_cycles;
    next->placed = true;
    place = &*next;
  }
}

[[gnu::noinline]] void DataPaths::run(Executor& executor, FaultListener& listener) {
  for (DataPath* const path : order_) {
    if (path->delay_cycles == 0) {
      sample_sources(*path);
    }
    path->value = path->block.bound<pa_block_v1>().call<&pa_block_v1::step>(path->samples.data(),
                                                                            path->source_count);
    deliver(*path, executor, listener);
  }
  for (DataPath* const path : order_) {
    if (path->delay_cycles > 0) {
      sample_sources(*path);
    }
    // Only now, so that one edge never sets off two of a chain.
    if (std::exchange(path->is_next, false)) {
      path->table.find(schema::kPathArmed.key)->number = 1;
    }
  }
}

void DataPaths::deliver(DataPath& path, Executor& executor, FaultListener& listener) {
  // A save reads the settings meanwhile.
  if (path.sink != nullptr && path.value != path.written &&
      !(path.sink->saved && executor.store.saving())) {
    path.written = path.value;
    const Verdict verdict = path.sink->write(path.value);
    const bool was_refused = std::exchange(path.was_refused, !verdict.accepted());
    if (path.was_refused && !was_refused) {
      const uint32_t axis = path.sink->axis != PA_NONE ? path.sink->axis : path.sources[0]->axis;
      listener.on_fault(axis, {Fault::path, verdict.reason}, PA_SEVERITY_WARNING);
    }
  }
  // NaN counts as on for an input, which is the safe side there; but it starts nothing.
  const bool rises = !std::exchange(path.was_on, path.on()) && path.on() && !std::isnan(path.value);
  if (rises && path.verb != 0 && path.table.boolean(schema::kPathArmed)) {
    const pa_operand operand{path.table.number(schema::kPathValue), path.axis};
    pa_reply reply{};
    executor.begin({path.verb, 0, 1, &operand}, client_, reply);
    if (reply.outcome != PA_OUTCOME_DONE) {
      listener.on_fault(path.axis, {Fault::path, reply.reason}, PA_SEVERITY_WARNING);
    } else if (path.successor != nullptr) {
      path.successor->is_next = true;
    }
    if (path.successor != nullptr || path.table.boolean(schema::kPathOnce)) {
      path.table.find(schema::kPathArmed.key)->number = 0;
    }
  }
}

}  // namespace polyaxis
