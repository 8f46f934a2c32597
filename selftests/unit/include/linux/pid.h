/* SPDX-License-Identifier: GPL-2.0 */
#ifndef RONDO_TEST_LINUX_PID_H
#define RONDO_TEST_LINUX_PID_H

struct pid;

#define task_pid(task)		((struct pid *)NULL)
#define pid_has_task(pid, type)	true
#define get_pid(pid)		(pid)
#define put_pid(pid)		((void)(pid))

#endif
