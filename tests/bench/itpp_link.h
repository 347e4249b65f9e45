/* The peer: the paper's link with no recovery, written plainly with IT++. */
#ifndef BENCH_ITPP_LINK_H
#define BENCH_ITPP_LINK_H

#ifdef __cplusplus
extern "C" {
#endif

/* Runs more frames of 512 carriers, 64-QAM and 10 taps, and returns their BER. */
double itpp_link_ber(double cr, double noise_variance, int frames);

#ifdef __cplusplus
}
#endif

#endif
