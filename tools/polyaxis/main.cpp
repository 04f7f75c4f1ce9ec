// CLI11 is slow to compile, so it stays in this file.

#include <CLI/CLI.hpp>
#include <iostream>
#include <map>

#include "core/host/bad_input.hpp"
#include "core/host/program.hpp"
#include "tools/polyaxis/options.hpp"
#include "tools/polyaxis/shell_completion.hpp"

namespace polyaxis::cli {
namespace {

void add_machine_options(CLI::App& command, Options& options) {
  command.add_option("MACHINE", options.machine, "The machine file")
      ->type_name("FILE.toml")
      ->required();
}

// The shell completes a value by its type name; see shell_completion.cpp.
void declare_options(CLI::App& app, Options& options) {
  app.set_version_flag("--version", "polyaxis " POLYAXIS_VERSION);
  app.require_subcommand(1)->fallthrough();
  app.footer(
      "Exit status: 0 done; 1 a command was refused, an axis faulted or an expectation failed;\n"
      "2 bad input, and nothing moved.");

  CLI::App* const check = app.add_subcommand("check", "Validate a machine, and print its schedule");
  add_machine_options(*check, options);
  check->add_option("--script", options.script, "Validate this script too")->type_name("FILE");
  check->add_option("--state", options.state, "Apply the settings that are saved there")
      ->type_name("DIR");
  check->add_flag("--names", options.names, "List every setting and signal instead");

  CLI::App* const run =
      app.add_subcommand("run", "Run a machine: from a script, at a prompt, or until interrupted");
  add_machine_options(*run, options);
  run->add_option("--script", options.script, "Run these commands (- is standard input), then exit")
      ->type_name("FILE");
  run->add_option("--state", options.state, "Where saved settings live")->type_name("DIR");
  CLI::Option* const fast =
      run->add_flag("--fast", options.fast, "Simulated time, as fast as it goes");
  CLI::Option* const trace =
      run->add_option("--trace", options.trace, "Record signals")->type_name("FILE.csv|FILE.vcd");
  run->add_option("--signals", options.signals, "What to record; default: the motion of every axis")
      ->type_name("A,B")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->needs(trace);
  run->add_option("--trace-period", options.trace_period, "Such as 1ms; default: every cycle")
      ->type_name("TIME")
      ->needs(trace);
  run->add_option("--report", options.report, "Write one page of plots")->type_name("FILE.html");
  CLI::Option* const ui =
      run->add_flag("--ui", options.ui, "Serve the web console, and print its URL")->excludes(fast);
  run->add_option("--listen", options.listen, "Where; default: 127.0.0.1, on any free port")
      ->type_name("HOST[:PORT]")
      ->needs(ui);

  CLI::App* const serve =
      app.add_subcommand("serve", "Serve device models on pseudo-terminals, in real time");
  serve->add_option("WHAT", options.machine, "A model's name, or a machine file")
      ->type_name("MODEL|FILE.toml")
      ->required();
  serve->add_option("--pty", options.pty, "For a model: where its pseudo-terminal shall appear")
      ->type_name("PATH");

  CLI::App* const gen =
      app.add_subcommand("gen", "Emit the sources of a static build: firmware, or a host program");
  add_machine_options(*gen, options);
  gen->add_option("-o,--output", options.output, "Where to put them")->type_name("DIR")->required();
  gen->add_flag("--build", options.build, "Compile them too");

  CLI::App* const plan =
      app.add_subcommand("plan", "Plan each move of a table, and print its duration and peaks");
  plan->add_option("CASES", options.cases, "A CSV file with p0,v0,a0,p1,v1,vmax,amax,jmax")
      ->type_name("FILE.csv")
      ->required();
  plan->add_option("--generator", options.generator, "A trajectory plugin")
      ->type_name("TRAJECTORY")
      ->required();
  plan->add_option("--report", options.report, "Plot the profiles")->type_name("FILE.html");

  CLI::App* const plugins =
      app.add_subcommand("plugins", "List the plugins, or one plugin's settings");
  CLI::Option* const named =
      plugins->add_option("NAME", options.plugin, "A plugin's name")->type_name("PLUGIN");
  CLI::Option* const json = plugins->add_flag("--json", options.json, "Print JSON");
  plugins->add_option("--verify", options.verified, "Check that this file's plugins keep the rules")
      ->type_name("FILE.so")
      ->excludes(named, json);

  CLI::App* const decode = app.add_subcommand("decode", "Explain a captured encoder frame");
  decode->add_option("PLUGIN", options.plugin, "An encoder plugin")
      ->type_name("ENCODER")
      ->required();
  decode
      ->add_option("FRAME", options.frame,
                   "A reply: hex bytes for t_format and hiperface_dsl, else bits")
      ->required();

  CLI::App* const start = app.add_subcommand("new", "Start a plugin's project in ./NAME");
  start->add_option("KIND", options.kind, "Such as encoder")->type_name("KIND")->required();
  start->add_option("NAME", options.plugin, "The plugin's name")->required();

  CLI::App* const schema =
      app.add_subcommand("schema", "Print the JSON Schema of machine files, for an editor");

  // Before the subcommand or after it.
  for (CLI::App* const command : {&app, check, run, serve, gen, plan, plugins, decode, schema}) {
    const auto repeated = [command](const char* name, std::vector<std::string>& all,
                                    const char* help) {
      return command
          ->add_option_function<std::vector<std::string>>(
              name,
              [&all](const std::vector<std::string>& more) {
                all.insert(all.end(), more.begin(), more.end());
              },
              help)
          ->allow_extra_args(false);
    };
    repeated("--plugin-path", options.plugin_paths,
             "Look here for plugins first; also POLYAXIS_PLUGIN_PATH")
        ->type_name("DIR");
    if (command == schema) {
      continue;
    }
    repeated("--set", options.overrides,
             command == plan || command == plugins || command == decode
                 ? "Give a setting of the plugin"
                 : "Override or add a key of the machine file, or of a served model")
        ->type_name("KEY=VALUE");
  }
}

Syntax syntax_of(const CLI::App& command) {
  Syntax syntax{command.get_name()};
  for (const CLI::Option* const option : command.get_options()) {
    Parameter& parameter = syntax.parameters.emplace_back();
    for (const std::string& name : option->get_snames()) {
      parameter.names.push_back("-" + name);
    }
    for (const std::string& name : option->get_lnames()) {
      parameter.names.push_back("--" + name);
    }
    parameter.value = option->get_items_expected_max() == 0 ? "" : option->get_type_name();
  }
  return syntax;
}

void print_completions(const CLI::App& app, const std::vector<std::string>& words) {
  std::vector<Syntax> commands{syntax_of(app)};
  for (const CLI::App* const command : app.get_subcommands({})) {
    commands.push_back(syntax_of(*command));
  }
  for (const std::string& answer : complete_command_line(commands, words)) {
    std::cout << answer << '\n';
  }
}

int parse_and_run(int argc, char** argv) {
  CLI::App app("A multi-axis motion controller built from plugins.", "polyaxis");
  Options options;
  declare_options(app, options);
  // The words that follow are unfinished, so CLI11 would refuse them.
  if (argc > 1 && std::string_view(argv[1]) == "--complete") {
    print_completions(app, {argv + 2, argv + argc});
    return kDone;
  }
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    if (argc > 1 && app.get_subcommands().empty() && error.get_exit_code() != 0) {
      throw BadInput(
          "polyaxis: no subcommand was given; use check, run, serve, plan, gen, decode, new, "
          "schema or plugins, or see --help");
    }
    if (argc == 1) {
      std::cerr << app.help();
      return kBadInput;
    }
    return app.exit(error) == 0 ? kDone : kBadInput;
  }
  const std::map<std::string, ExitStatus (*)(const Options&)> commands{
      {"check", check_machine},
      {"run", run_machine},
      {"serve", serve_devices},
      {"plan", plan_cases},
      {"gen", generate_sources},
      {"decode", decode_frame},
      {"new", start_project},
      {"schema", print_schema},
      {"plugins", options.verified ? verify_plugins : list_plugins}};
  return commands.at(app.get_subcommands().front()->get_name())(options);
}

}  // namespace
}  // namespace polyaxis::cli

int main(int argc, char** argv) {
  return polyaxis::run_as_program([&] { return polyaxis::cli::parse_and_run(argc, argv); });
}
