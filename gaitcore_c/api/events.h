/* The events of gaitcore.h. tools/generate.py writes this file from the outcomes' declarations.
 *
 * The first enum has the kinds of event: pass over any that you do not know. The others have the
 * codes of labels, where a 0 without a name is unknown. An unknown number is NaN. Fields mean what
 * they do in docs/columns.md. */
#ifndef GAITCORE_EVENTS_H
#define GAITCORE_EVENTS_H

#include <stdint.h>

enum {
    GAITCORE_STEP = 1,
    GAITCORE_EARLY_STEP = 2,
    GAITCORE_FALL = 3,
    GAITCORE_SECOND = 4,
    GAITCORE_GAP = 5,
    GAITCORE_STRIDE = 6,
    GAITCORE_TURN = 7,
    GAITCORE_TRANSITION = 8
};

enum {
    GAITCORE_STATUS_SUSPECTED = 0,
    GAITCORE_STATUS_CONFIRMED = 1,
    GAITCORE_STATUS_DISMISSED = 2,
    GAITCORE_STATUS_UNCONFIRMED = 3
};

enum {
    GAITCORE_POSTURE_UPRIGHT = 1,
    GAITCORE_POSTURE_SUPINE = 2,
    GAITCORE_POSTURE_PRONE = 3,
    GAITCORE_POSTURE_LEFT = 4,
    GAITCORE_POSTURE_RIGHT = 5,
    GAITCORE_POSTURE_LYING = 6,
    GAITCORE_POSTURE_SITTING = 7
};

enum {
    GAITCORE_PACE_SLOW_WALK = 1,
    GAITCORE_PACE_FAST_WALK = 2,
    GAITCORE_PACE_SLOW_RUN = 3,
    GAITCORE_PACE_FAST_RUN = 4
};

enum {
    GAITCORE_ACTIVITY_STILL = 1,
    GAITCORE_ACTIVITY_WALK = 2,
    GAITCORE_ACTIVITY_RUN = 3,
    GAITCORE_ACTIVITY_CYCLE = 4,
    GAITCORE_ACTIVITY_OTHER = 5
};

enum {
    GAITCORE_SITE_TRUNK = 1,
    GAITCORE_SITE_WRIST = 2,
    GAITCORE_SITE_THIGH = 3,
    GAITCORE_SITE_FOOT = 4,
    GAITCORE_SITE_BAG = 5
};

enum {
    GAITCORE_SIDE_LEFT = 1,
    GAITCORE_SIDE_RIGHT = 2
};

enum {
    GAITCORE_KIND_SIT_TO_STAND = 1,
    GAITCORE_KIND_STAND_TO_SIT = 2
};

typedef struct {
    float step_regularity;
    float stride_regularity;
} gaitcore_step;

typedef struct {
    int32_t status;
    int32_t posture;
    float peak_g;
    float turn_deg;
    float gravity_g[3];
    int32_t recovered;
} gaitcore_fall;

typedef struct {
    int32_t steps;
    int32_t posture;
    int32_t pace;
    int32_t activity;
    float measured_s;
    float cadence_spm;
    float speed_m_s;
    float met;
    float enmo_mg;
    float mad_mg;
    float isvm;
    float mean_g[3];
    float counts[3];
    float idle_s;
    float sd_g[3];
    float min_g[3];
    float max_g[3];
    float svm_mean_g;
    float svm_sd_g;
    float svm_min_g;
    float svm_max_g;
    float isvm_vertical;
    float clipped_share;
    float bounce_m_s;
    float distance_m;
    int32_t site;
} gaitcore_second;

typedef struct {
    double duration_s;
    int32_t idle;
} gaitcore_gap;

typedef struct {
    float step_regularity;
    float stride_regularity;
} gaitcore_early_step;

typedef struct {
    float duration_s;
    float stance_pct;
    float double_support_pct;
    float length_m;
    float speed_m_s;
    float turning;
    int32_t side;
} gaitcore_stride;

typedef struct {
    float duration_s;
    float angle_deg;
    float peak_deg_s;
} gaitcore_turn;

typedef struct {
    float duration_s;
    int32_t kind;
} gaitcore_transition;

typedef struct {
    int32_t kind, sensor;
    double time_s;
    union {
        gaitcore_step step;
        gaitcore_fall fall;
        gaitcore_second second;
        gaitcore_gap gap;
        gaitcore_early_step early_step;
        gaitcore_stride stride;
        gaitcore_turn turn;
        gaitcore_transition transition;
        char reserved[240];
    } data;
} gaitcore_event;

#endif
