/* Validates a rig before it is coded. Each check returns the fault as text, or NULL for none. */
#ifndef MVD_CHECK_H
#define MVD_CHECK_H

#include <mvd/rig.h>

const char *mvd_pose_fault(const MvdPose *pose);
const char *mvd_intrinsics_fault(const MvdIntrinsics *camera);
const char *mvd_depth_range_fault(double z_near, double z_far);

#endif
