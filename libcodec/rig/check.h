/* Validates a rig before it is coded. Each check returns the fault as text, or NULL for none. */
#ifndef MVD_CHECK_H
#define MVD_CHECK_H

#include <mvd/rig.h>

#include "libcodec/util/message.h"

/* Added to a view's name, it names the coded view that holds its alpha. */
#define ALPHA_SUFFIX "-alpha"

const char *mvd_name_fault(const char name[MVD_MAX_NAME + 1]);
const char *mvd_pose_fault(const MvdPose *pose);
const char *mvd_intrinsics_fault(const MvdIntrinsics *camera);
const char *mvd_depth_range_fault(double z_near, double z_far);

/* Metadata, display, alpha and tracks, of a rig whose views are otherwise valid. */
MvdResult mvd_check_rig_extras(const MvdRig *rig, Message *message);

#endif
