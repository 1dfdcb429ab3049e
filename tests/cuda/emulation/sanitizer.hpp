// Tells AddressSanitizer, where it is in use, about the emulation's own stacks and memory.
#pragma once

#include <cstddef>

#if defined(__SANITIZE_ADDRESS__)
#define EMULATION_UNDER_ASAN
#elif defined(__has_feature)
#if __has_feature(address_sanitizer)
#define EMULATION_UNDER_ASAN
#endif
#endif

#ifdef EMULATION_UNDER_ASAN
#include <sanitizer/asan_interface.h>
#endif

namespace emulation {

#ifdef EMULATION_UNDER_ASAN
inline constexpr auto poison = __asan_poison_memory_region;
inline constexpr auto unpoison = __asan_unpoison_memory_region;
inline constexpr auto start_stack_switch = __sanitizer_start_switch_fiber;
inline constexpr auto finish_stack_switch = __sanitizer_finish_switch_fiber;
#else
inline void poison(const void*, size_t) {}
inline void unpoison(const void*, size_t) {}
inline void start_stack_switch(void**, const void*, size_t) {}
inline void finish_stack_switch(void*, const void**, size_t*) {}
#endif

}  // namespace emulation
