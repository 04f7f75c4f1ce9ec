// A block in plain C, with a live setting and a signal.
#include <polyaxis/abi.h>
#include <stddef.h>

typedef struct Amplifier {
  double gain;
  uint32_t cycles;
} Amplifier;

static void create(void* self, const pa_setup_v1* setup) {
  Amplifier* amplifier = self;
  amplifier->gain = setup->values[0].number;
  const pa_signal cycles = {"cycles", "", "How often it ran.", &amplifier->cycles,
                            PA_SIGNAL_UINT32};
  setup->publish(setup->self, &cycles);
}

static void destroy(void* self) {}

static void retune(void* self, pa_value* values, pa_reason* refusal) {
  if (values[0].number == 0) {
    refusal->text = "a gain of 0 gives nothing; give another";
  }
  ((Amplifier*)self)->gain = values[0].number;
}

static const void* extension(void* self, const char* id) { return NULL; }

static double step(void* self, const double* inputs, uint32_t count) {
  Amplifier* amplifier = self;
  ++amplifier->cycles;
  return amplifier->gain * inputs[0];
}

static uint32_t delay_cycles(void* self) { return 0; }

const pa_library_v1* polyaxis_entry(void) {
  static const pa_setting gain = {"gain",         "The factor.",  "", "", -10, 10, 1,
                                  PA_TYPE_NUMBER, PA_SETTING_LIVE};
  static const pa_block_v1 block = {sizeof(block), 1, step, delay_cycles};
  static const pa_plugin_v1 plugin = {sizeof(plugin),
                                      PA_KIND_BLOCK,
                                      "plain",
                                      "Multiplies.",
                                      &gain,
                                      1,
                                      sizeof(Amplifier),
                                      _Alignof(Amplifier),
                                      create,
                                      destroy,
                                      retune,
                                      extension,
                                      &block};
  static const pa_plugin_v1* const plugins[] = {&plugin};
  static const pa_library_v1 library = {sizeof(library), PA_ABI_VERSION, 1, plugins};
  return &library;
}
