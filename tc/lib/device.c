// SPDX-License-Identifier: GPL-2.0
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

#include "device.h"
#include "value.h"

#define BYTES_PER_S_PER_MBIT	125000

/* Returns the link speed from sysfs in bytes per second, or 0 if it is unknown. */
uint64_t device_speed(const char *dev)
{
	uint64_t mbit = 0;
	char line[32];
	FILE *file;

	if (!dev || !*dev || strchr(dev, '/'))
		return 0;
	file = fopen(text_printf("/sys/class/net/%s/speed", dev).s, "re");
	if (!file)
		return 0;
	if (fgets(line, sizeof(line), file)) {
		line[strcspn(line, "\n")] = '\0';
		if (!value_parse(VALUE_COUNT, line, &mbit))
			mbit = 0;
	}
	fclose(file);
	return mbit * BYTES_PER_S_PER_MBIT;
}

/* Asks for the driver, since an ifb can have any name and sysfs does not give its type. */
bool device_is_ifb(const char *dev)
{
	struct ethtool_drvinfo info = { .cmd = ETHTOOL_GDRVINFO };
	struct ifreq request = { .ifr_data = (void *)&info };
	int fd, err;

	if (!dev || !*dev)
		return false;
	fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return false;
	snprintf(request.ifr_name, sizeof(request.ifr_name), "%s", dev);
	err = ioctl(fd, SIOCETHTOOL, &request);
	close(fd);
	return !err && !strcmp(info.driver, "ifb");
}
