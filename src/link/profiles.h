/* The 3GPP power delay profiles. */
#ifndef LINK_PROFILES_H
#define LINK_PROFILES_H

#include <stdbool.h>

typedef struct {
    double delay;
    double power_db;
} ProfilePath;

typedef struct {
    const ProfilePath *paths;
    int count;
    bool scales_with_spread;
} Profile;

/* NULL for a channel that is not a profile. */
const Profile *profile_of(int channel);

#endif
