# A look-up within a short window, which AVX-512 does in one instruction and no compiler finds by itself.

cdef extern from * nogil:
    """
    #ifdef __AVX512F__
    #include <immintrin.h>
    static inline void pick(const float* window, const int* places, float* result) {
        _mm512_storeu_ps(result, _mm512_permutex2var_ps(
            _mm512_loadu_ps(window), _mm512_loadu_si512(places), _mm512_loadu_ps(window + 16)));
    }
    #else
    static inline void pick(const float* window, const int* places, float* result) {
        for (int lane = 0; lane < 16; lane++) result[lane] = window[places[lane]];
    }
    #endif
    """
    void pick(const float* window, const int* places, float* result)  # 16 results, from 32 values
