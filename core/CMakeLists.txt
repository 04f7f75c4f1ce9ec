add_library(polyaxis_sdk INTERFACE)
add_library(polyaxis::sdk ALIAS polyaxis_sdk)
set_target_properties(polyaxis_sdk PROPERTIES EXPORT_NAME sdk)
target_compile_features(polyaxis_sdk INTERFACE cxx_std_20)
target_include_directories(polyaxis_sdk INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/sdk/include> $<INSTALL_INTERFACE:include>)

file(GLOB engine_sources CONFIGURE_DEPENDS engine/*.cpp)
add_library(polyaxis_engine STATIC ${engine_sources})
polyaxis_make_freestanding(polyaxis_engine)
# As one unit, so that its parts are inlined into the cycle.
set_target_properties(polyaxis_engine PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_include_directories(polyaxis_engine PUBLIC ${PROJECT_SOURCE_DIR})

if(POLYAXIS_FREESTANDING_ONLY)
  return()
endif()

find_package(Boost 1.74 REQUIRED)
find_package(spdlog REQUIRED)
find_package(Threads REQUIRED)
find_package(tomlplusplus REQUIRED)

file(GLOB host_sources CONFIGURE_DEPENDS host/*.cpp)
add_library(polyaxis_host STATIC ${host_sources})
polyaxis_compile_in_batches(polyaxis_host)
target_compile_definitions(polyaxis_host PRIVATE BOOST_DLL_USE_STD_FS)
target_link_libraries(polyaxis_host
  PUBLIC polyaxis_engine spdlog::spdlog Threads::Threads
  PRIVATE Boost::headers tomlplusplus::tomlplusplus ${CMAKE_DL_LIBS})
