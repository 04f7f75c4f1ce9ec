
# The simulator needs a model of the device.
polyaxis_add_plugin(my_plugin_model my_plugin_model.cpp)
