/* SPDX-License-Identifier: GPL-2.0 */
/* Modules are loaded before main(), and never unloaded. */
#ifndef RONDO_TEST_LINUX_MODULE_H
#define RONDO_TEST_LINUX_MODULE_H

#include <assert.h>
#include <linux/compiler.h>

#define THIS_MODULE		NULL
#define __init
#define __exit			__maybe_unused
#define EXPORT_SYMBOL_GPL(name)	struct module
#define MODULE_ALIAS(text)	struct module
#define MODULE_DESCRIPTION	MODULE_ALIAS
#define MODULE_LICENSE		MODULE_ALIAS
#define MODULE_VERSION		MODULE_ALIAS
#define module_exit		MODULE_ALIAS

#define module_load(result) \
	static void __attr(constructor) load(void) { assert(!(result)); } struct module
#define module_init(function)			module_load(function())
#define module_driver(driver, add, remove, ...)	module_load(add(&(driver), __VA_ARGS__))

#endif
