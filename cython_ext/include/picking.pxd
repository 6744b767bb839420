# A look-up within a short window, which takes a few vector instructions that no compiler finds by itself.

cdef extern from * nogil:
    """
    #if defined(__AVX512F__)
    #include <immintrin.h>
    #define PICKED 16
    static inline void pick(const float* window, const int* places, float* result) {
        _mm512_storeu_ps(result, _mm512_permutex2var_ps(
            _mm512_loadu_ps(window), _mm512_loadu_si512(places), _mm512_loadu_ps(window + 16)));
    }
    #elif defined(__AVX2__)
    #include <immintrin.h>
    #define PICKED 8
    static inline void pick(const float* window, const int* places, float* result) {
        __m256i at = _mm256_loadu_si256((const __m256i*)places);
        _mm256_storeu_ps(result, _mm256_blendv_ps(
            _mm256_permutevar8x32_ps(_mm256_loadu_ps(window), at),
            _mm256_permutevar8x32_ps(_mm256_loadu_ps(window + 8), at),
            _mm256_castsi256_ps(_mm256_slli_epi32(at, 28))));
    }
    #else
    #define PICKED 8
    static inline void pick(const float* window, const int* places, float* result) {
        for (int lane = 0; lane < PICKED; lane++) result[lane] = window[places[lane]];
    }
    #endif
    """
    enum: PICKED
    void pick(const float* window, const int* places, float* result)  # PICKED results, from twice as many values
