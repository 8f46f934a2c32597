# SPDX-License-Identifier: GPL-2.0
AutoProbe = $(1)

define KernelPackage
  $(eval DEPENDS :=)
  $(eval $(KernelPackage/$(1)))
  all: kmod-$(1)
  kmod-$(1): compile
	install -D -m 644 -t $(BUILD_DIR)/packages/kmod-$(1) $(FILES)
	echo '$(DEPENDS)' >$(BUILD_DIR)/packages/kmod-$(1).depends
endef
