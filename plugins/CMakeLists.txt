polyaxis_add_built_in_plugins(*/* "")
