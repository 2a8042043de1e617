cmake_minimum_required(VERSION 3.16)
project(catte_examples C CXX)

find_package(catte 0.1 REQUIRED)

add_executable(fit_c fit.c)
target_link_libraries(fit_c PRIVATE catte::catte m)

add_executable(fit_cpp fit.cpp)
target_compile_features(fit_cpp PRIVATE cxx_std_17)
target_link_libraries(fit_cpp PRIVATE catte::catte)
