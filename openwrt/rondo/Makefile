# SPDX-License-Identifier: GPL-2.0
# Rondo's packages for OpenWrt, built from the checkout that holds this file. The directory above
# is the feed: see Documentation/openwrt.md.

include $(TOPDIR)/rules.mk
include $(INCLUDE_DIR)/kernel.mk

RONDO_SOURCE:=$(realpath $(CURDIR)/../..)

PKG_NAME:=rondo
PKG_VERSION:=$(shell sed -n 's/.*RONDO_VERSION[[:space:]]*"\(.*\)"/\1/p' $(RONDO_SOURCE)/kernel/uapi/rondo.h)
PKG_RELEASE:=1
PKG_LICENSE:=GPL-2.0-only
PKG_LICENSE_FILES:=COPYING
PKG_FILE_DEPENDS:=$(addprefix $(RONDO_SOURCE)/,Kbuild kernel tc)
PKG_BUILD_PARALLEL:=1
PKG_BUILD_FLAGS:=gc-sections

include $(INCLUDE_DIR)/package.mk

define KernelPackage/rondo
  SUBMENU:=Network Support
  TITLE:=Core of the Rondo traffic shapers
  DEPENDS:=+kmod-sched-core
  FILES:=$(PKG_BUILD_DIR)/kernel/rondo_core.ko
endef

define KernelPackage/rondo/description
  Classes, flow queues, CoDel and the shaper, which all of Rondo's qdiscs share.
endef

# $(call RondoKind,KIND,WHAT IT IS)
define RondoKind
  define KernelPackage/sched-$(1)
    SUBMENU:=Network Support
    TITLE:=Rondo's $(1) qdisc
    DEPENDS:=+kmod-rondo
    FILES:=$(PKG_BUILD_DIR)/kernel/sch_$(1).ko
    AUTOLOAD:=$(call AutoProbe,sch_$(1))
  endef

  define KernelPackage/sched-$(1)/description
    A traffic shaper with $(2).
  endef

  $$(eval $$(call KernelPackage,sched-$(1)))
endef

define Package/rondo
  SECTION:=net
  CATEGORY:=Network
  TITLE:=Set up, watch and check the Rondo traffic shapers
  DEPENDS:=+libnl-tiny +kmod-ifb +kmod-sched-pdrr
endef

define Package/rondo/description
  Shapes a line in both directions from one command or from /etc/rondo, and
  shows who uses it. It needs no plugin for tc.
endef

define Package/rondo/conffiles
/etc/rondo/
endef

define Package/sqm-scripts-rondo
  SECTION:=net
  CATEGORY:=Base system
  TITLE:=Rondo for sqm-scripts
  DEPENDS:=+rondo +sqm-scripts
  PKGARCH:=all
endef

define Package/sqm-scripts-rondo/description
  The queue setup script rondo.qos, for the SQM page of LuCI.
endef

define Build/Prepare
	$(INSTALL_DIR) $(PKG_BUILD_DIR)
	$(CP) $(PKG_FILE_DEPENDS) $(RONDO_SOURCE)/COPYING $(PKG_BUILD_DIR)
endef

define Build/Compile
	+$(KERNEL_MAKE) $(PKG_JOBS) M=$(PKG_BUILD_DIR) modules
	+$(MAKE) $(PKG_JOBS) -C $(PKG_BUILD_DIR)/tc O=$(PKG_BUILD_DIR)/build tool \
		CC="$(TARGET_CC)" CFLAGS="$(TARGET_CFLAGS)" CPPFLAGS="$(TARGET_CPPFLAGS)" \
		LDFLAGS="$(TARGET_LDFLAGS)" WITH_NCURSES=0 WITH_LIBCSV=0 \
		TOOL_CFLAGS="-isystem $(STAGING_DIR)/usr/include/libnl-tiny" TOOL_LIBS=-lnl-tiny
endef

define Package/rondo/install
	$(INSTALL_DIR) $(1)/usr/sbin $(1)/etc/init.d $(1)/etc/hotplug.d/iface $(1)/etc/rondo
	$(INSTALL_BIN) $(PKG_BUILD_DIR)/build/rondo $(1)/usr/sbin/rondo
	$(INSTALL_BIN) ./files/rondo.init $(1)/etc/init.d/rondo
	$(INSTALL_DATA) ./files/rondo.hotplug $(1)/etc/hotplug.d/iface/12-rondo
endef

define Package/sqm-scripts-rondo/install
	$(INSTALL_DIR) $(1)/usr/lib/sqm
	$(INSTALL_DATA) ./files/rondo.qos ./files/rondo.qos.help $(1)/usr/lib/sqm
endef

$(eval $(call KernelPackage,rondo))
$(eval $(call RondoKind,pdrr,weighted classes that let light traffic go first))
$(eval $(call RondoKind,srrplus,weighted classes that are served evenly))
$(eval $(call RondoKind,arr,reserved rates and bounds on delay))
$(eval $(call RondoKind,hrr,a tree of classes with rates and ceilings))
$(eval $(call RondoKind,wf,classes that are described by their traffic))
$(eval $(call BuildPackage,rondo))
$(eval $(call BuildPackage,sqm-scripts-rondo))
