# events.h, for Cython. tools/generate.py writes this file from the outcomes' declarations.

from libc.stdint cimport int32_t


cdef extern from "gaitcore_c/api/events.h" nogil:
    enum:
        GAITCORE_STEP
        GAITCORE_EARLY_STEP
        GAITCORE_FALL
        GAITCORE_SECOND
        GAITCORE_GAP
        GAITCORE_STRIDE
        GAITCORE_TURN
        GAITCORE_TRANSITION
        GAITCORE_STATUS_SUSPECTED
        GAITCORE_STATUS_CONFIRMED
        GAITCORE_STATUS_DISMISSED
        GAITCORE_STATUS_UNCONFIRMED
        GAITCORE_POSTURE_UPRIGHT
        GAITCORE_POSTURE_SUPINE
        GAITCORE_POSTURE_PRONE
        GAITCORE_POSTURE_LEFT
        GAITCORE_POSTURE_RIGHT
        GAITCORE_POSTURE_LYING
        GAITCORE_POSTURE_SITTING
        GAITCORE_PACE_SLOW_WALK
        GAITCORE_PACE_FAST_WALK
        GAITCORE_PACE_SLOW_RUN
        GAITCORE_PACE_FAST_RUN
        GAITCORE_ACTIVITY_STILL
        GAITCORE_ACTIVITY_WALK
        GAITCORE_ACTIVITY_RUN
        GAITCORE_ACTIVITY_CYCLE
        GAITCORE_ACTIVITY_OTHER
        GAITCORE_SITE_TRUNK
        GAITCORE_SITE_WRIST
        GAITCORE_SITE_THIGH
        GAITCORE_SITE_FOOT
        GAITCORE_SITE_BAG
        GAITCORE_SIDE_LEFT
        GAITCORE_SIDE_RIGHT
        GAITCORE_KIND_SIT_TO_STAND
        GAITCORE_KIND_STAND_TO_SIT

    ctypedef struct gaitcore_step:
        float step_regularity
        float stride_regularity

    ctypedef struct gaitcore_fall:
        int32_t status
        int32_t posture
        float peak_g
        float turn_deg
        float gravity_g[3]
        int32_t recovered

    ctypedef struct gaitcore_second:
        int32_t steps
        int32_t posture
        int32_t pace
        int32_t activity
        float measured_s
        float cadence_spm
        float speed_m_s
        float met
        float enmo_mg
        float mad_mg
        float isvm
        float mean_g[3]
        float counts[3]
        float idle_s
        float sd_g[3]
        float min_g[3]
        float max_g[3]
        float svm_mean_g
        float svm_sd_g
        float svm_min_g
        float svm_max_g
        float isvm_vertical
        float clipped_share
        float bounce_m_s
        float distance_m
        int32_t site

    ctypedef struct gaitcore_gap:
        double duration_s
        int32_t idle

    ctypedef struct gaitcore_early_step:
        float step_regularity
        float stride_regularity

    ctypedef struct gaitcore_stride:
        float duration_s
        float stance_pct
        float double_support_pct
        float length_m
        float speed_m_s
        float turning
        int32_t side

    ctypedef struct gaitcore_turn:
        float duration_s
        float angle_deg
        float peak_deg_s

    ctypedef struct gaitcore_transition:
        float duration_s
        int32_t kind

    ctypedef struct gaitcore_event:
        int32_t kind, sensor
        double time_s
        gaitcore_step step "data.step"
        gaitcore_fall fall "data.fall"
        gaitcore_second second "data.second"
        gaitcore_gap gap "data.gap"
        gaitcore_early_step early_step "data.early_step"
        gaitcore_stride stride "data.stride"
        gaitcore_turn turn "data.turn"
        gaitcore_transition transition "data.transition"
