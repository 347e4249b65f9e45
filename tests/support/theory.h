/* Closed-form bit error rates of Gray QAM without clipping. */
#ifndef SUPPORT_THEORY_H
#define SUPPORT_THEORY_H

double theory_ber_awgn(int qam, double ebn0_db);
/* With maximal-ratio combining; Eb/N0 is per antenna. */
double theory_ber_rayleigh(int qam, int antennas, double ebn0_db);

#endif
