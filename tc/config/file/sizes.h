/* SPDX-License-Identifier: GPL-2.0 */
/* The limits that rondo.conf(5) states, beside the kernel's on classes and their depth. */
#ifndef RONDO_SIZES_H
#define RONDO_SIZES_H

#define FILE_MIB_MAX		64
#define LINE_BYTES_MAX		65536	/* with its continuations, or a table's row */
#define SHAPES_MAX		4096
#define CLASSES_MAX		262144	/* of all shapes together */
#define COLUMNS_MAX		1024
#define HEADER_LINE_MAX		100	/* the last line on which a table's header may end */
#define ERRORS_MAX		20	/* wrong classes that are named in one run */

#endif
