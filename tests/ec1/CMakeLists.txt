add_suite(ec1_tests ${PROJECT_SOURCE_DIR}/plugins/fieldbus/ethercat/ec1.cpp)
