/* SPDX-License-Identifier: GPL-2.0 */
/* Reads a table of classes in CSV. */
#ifndef RONDO_TABLE_H
#define RONDO_TABLE_H

#include "shape.h"

#if WITH_LIBCSV
bool table_read(struct shapes *shapes, struct shape *shape, struct shape_class *parent,
		const char *path, struct place named_at);
#else
static inline bool table_read(struct shapes *shapes, struct shape *shape,
			      struct shape_class *parent, const char *path, struct place named_at)
{
	return report_error(named_at, "this rondo was built without libcsv, and reads no tables");
}
#endif

#endif
