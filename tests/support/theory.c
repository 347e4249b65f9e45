#include "support/theory.h"

#include <math.h>
#include <stdlib.h>

/* The probability that noise exceeds a distance whose square over the complex noise variance has
 * mean `snr`; `antennas` is 0 for no fading. */
static double exceeds(double snr, int antennas)
{
    if (antennas == 0)
        return erfc(sqrt(snr)) / 2;
    double single = (1 - sqrt(snr / (1 + snr))) / 2;
    double sum = 0, term = 1;
    for (int k = 0; k < antennas; k++) {
        sum += term;
        term *= (1 - single) * (antennas + k) / (k + 1);
    }
    return pow(single, antennas) * sum;
}

/* Sums, over every sent and decided level of one axis, the bits that differ. */
static double ber(int qam, int antennas, double ebn0_db)
{
    int levels = (int)lround(sqrt(qam));
    double half_step_snr = 1.5 / (qam - 1) * log2(qam) * pow(10, ebn0_db / 10);
    double wrong_bits = 0;
    for (int sent = 0; sent < levels; sent++)
        for (int decided = 0; decided < levels; decided++) {
            int near = 2 * abs(decided - sent) - 1;
            double probability = exceeds(near * near * half_step_snr, antennas);
            if (decided > 0 && decided < levels - 1)
                probability -= exceeds((near + 2) * (near + 2) * half_step_snr, antennas);
            wrong_bits +=
                probability * __builtin_popcount(sent ^ sent >> 1 ^ decided ^ decided >> 1);
        }
    return wrong_bits / levels / log2(levels);
}

double theory_ber_awgn(int qam, double ebn0_db)
{
    return ber(qam, 0, ebn0_db);
}

double theory_ber_rayleigh(int qam, int antennas, double ebn0_db)
{
    return ber(qam, antennas, ebn0_db);
}
