/* The inter-view structure: the order in which views are coded, and what each refers to. */
#ifndef MVD_VIEW_ORDER_H
#define MVD_VIEW_ORDER_H

#include "encoder/views/view_likeness.h"

/* Sets the sequence's order of views, and each layer's view references. No view then needs more
 * than `max_decoded` views to be decoded, itself included; 0 is no limit. Without `likeness`, only
 * cameras and the rig's order count. Returns false when out of memory. */
bool mvd_order_views(Sequence *sequence, ViewLikeness *likeness, int max_decoded);

#endif
