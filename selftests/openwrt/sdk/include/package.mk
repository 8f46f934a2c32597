# SPDX-License-Identifier: GPL-2.0
PKG_BUILD_DIR := $(BUILD_DIR)/$(PKG_NAME)-$(PKG_VERSION)

all:

compile:
	$(Build/Prepare)
	$(Build/Compile)

define BuildPackage
  $(eval DEPENDS :=)
  $(eval $(Package/$(1)))
  all: package-$(1)
  package-$(1): compile
	$$(call Package/$(1)/install,$(BUILD_DIR)/packages/$(1))
	echo '$(DEPENDS)' >$(BUILD_DIR)/packages/$(1).depends
endef
