# SPDX-License-Identifier: GPL-2.0
# A stand-in for OpenWrt's SDK, with the variables and hooks that the feed uses. Give TOPDIR,
# BUILD_DIR, STAGING_DIR and KERNEL_MAKE. Each package is installed in BUILD_DIR/packages/NAME.
INCLUDE_DIR := $(TOPDIR)/include
TARGET_CC ?= cc
TARGET_CFLAGS ?= -Os -ffunction-sections -fdata-sections -Werror
TARGET_LDFLAGS ?= -Wl,--gc-sections -L$(STAGING_DIR)/usr/lib
CP := cp -R
INSTALL_DIR := install -d
INSTALL_BIN := install -m 755
INSTALL_DATA := install -m 644
