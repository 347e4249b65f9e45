#include "itpp_link.h"

#include <itpp/itcomm.h>
#include <itpp/itsignal.h>

double itpp_link_ber(double cr, double noise_variance, int frames)
{
    const int carriers = 512, taps = 10;
    const double root = std::sqrt(carriers);
    itpp::QAM qam(64);
    itpp::AWGN_Channel noise(noise_variance);
    itpp::BERC counter;
    for (int frame = 0; frame < frames; frame++) {
        itpp::bvec bits = itpp::randb(carriers * qam.bits_per_symbol());
        itpp::cvec signal = itpp::ifft(qam.modulate_bits(bits)) * root;
        for (int i = 0; i < carriers; i++) {
            double power = std::norm(signal(i));
            if (power > cr * cr)
                signal(i) *= cr / std::sqrt(power);
        }
        itpp::cvec channel = itpp::fft(itpp::randn_c(taps) / std::sqrt(taps), carriers);
        itpp::cvec received = noise(itpp::elem_mult(channel, itpp::fft(signal) / root));
        counter.count(bits, qam.demodulate_bits(itpp::elem_div(received, channel)));
    }
    return counter.get_errorrate();
}
