// SPDX-License-Identifier: GPL-2.0
/*
 * The order of the steps keeps packets flowing wherever the program is killed: the redirect is
 * added once the ifb is shaped and up, and is deleted before the ifb is.
 */
#include <string.h>

#include "explain.h"
#include "names.h"
#include "port.h"
#include "summary.h"
#include "transaction.h"
#include "trial.h"

static void read_side(struct side *side, const struct shape *shape, const char *dev,
		      enum direction dir)
{
	side->link = link_find(dev);
	side->dir = dir;
	side->is_shaped = shape->is_shaped[dir];
	live_read_qdiscs(&side->live, side->link.ifindex);
	if (side->is_shaped)
		plan_make(&side->plan, shape, dir, &side->live);
}

/* A @shape without any direction asks for all shaping to be removed. */
void port_read(struct port *port, const struct shape *shape)
{
	port->shape = shape;
	read_side(&port->egress, shape, shape->dev, shape->received == DOWN ? UP : DOWN);
	read_side(&port->ingress, shape, ifb_name(port->egress.link.name).s, shape->received);
	port->redirect = redirect_read(&port->egress.live, port->ingress.link.ifindex);
}

/* A qdisc without a handle is the device's default, which cannot be deleted. */
static bool has_own_root(const struct side *side)
{
	return side->live.type && side->live.root_handle;
}

/* An ifb that others' filters lead to, or that has a qdisc of another kind, is not ours alone. */
static bool owns_ifb(const struct port *port)
{
	const struct side *side = &port->ingress;

	return side->link.is_ifb && !port->redirect.ifb_is_shared &&
	       (port->redirect.works || side->live.type || !side->live.root_handle);
}

static bool shapes_ingress(const struct port *port)
{
	return port->redirect.exists || owns_ifb(port) ||
	       (port->ingress.link.is_ifb && has_own_root(&port->ingress));
}

/* Whether there was anything to remove when the port was read */
bool port_has_shaper(const struct port *port)
{
	return has_own_root(&port->egress) || shapes_ingress(port);
}

static bool ifb_is_ready(const struct port *port)
{
	return port->ingress.link.is_up && port->ingress.link.mtu == port->egress.link.mtu;
}

static bool check_side(const struct port *port, const struct side *side)
{
	struct answer answer;

	if (!side->is_shaped)
		return true;
	if (side->plan.is_new)
		return trial_of_plan(&side->plan, &port->egress.link);
	if (transaction_run(&side->plan, &side->live, true, &answer))
		return true;
	explain_answer(&side->plan, &answer);
	return false;
}

static bool check_wiring(const struct port *port)
{
	const struct link *dev = &port->egress.link, *ifb = &port->ingress.link;
	const struct redirect *redirect = &port->redirect;
	struct place place = port->shape->place;

	if (ifb->ifindex && !ifb->is_ifb)
		return report_error(place,
				    "%s needs the name %s for its ifb, but another device has it",
				    dev->name, ifb->name);
	if (redirect->pref_is_taken)
		return report_error(place,
				    "%s has an ingress filter at pref %d, which the redirect needs: move that filter",
				    dev->name, REDIRECT_PREF);
	if (port->egress.live.hook_is_shared)
		return report_error(place,
				    "%s shares its ingress filters with other devices, so it can have no redirect of its own",
				    dev->name);
	if (redirect->rival_pref)
		report_warning(place,
			       "a filter of %s takes packets to another ifb, where they miss this shaper; to delete it: tc filter del dev %s ingress pref %u",
			       dev->name, name_for_shell(dev->name).s, redirect->rival_pref);
	return redirect->works || trial_of_redirect(place, dev);
}

/* Has the kernel judge all that port_commit() would do. Changes nothing. */
bool port_check(const struct port *port)
{
	return check_side(port, &port->egress) &&
	       (!port->ingress.is_shaped || check_wiring(port)) && check_side(port, &port->ingress);
}

static bool failed(const struct port *port, const char *what, const struct answer *answer)
{
	return report_error(port->shape->place, "cannot %s of %s: %s", what, port->shape->dev,
			    answer->text);
}

static bool commit_plan(const struct side *side, const struct live *live)
{
	struct answer answer;
	bool ok = transaction_run(&side->plan, live, false, &answer);

	explain_answer(&side->plan, &answer);
	return ok;
}

static bool delete_root(const struct port *port, const struct side *side)
{
	struct answer answer;

	return !has_own_root(side) || transaction_delete_root(&side->live, &answer) ||
	       failed(port, "delete a qdisc", &answer);
}

static bool shape_ingress(const struct port *port)
{
	const struct link *dev = &port->egress.link;
	struct live live = port->ingress.live;
	struct link ifb = port->ingress.link;
	struct answer answer;

	if (!ifb.ifindex && !link_add_ifb(&ifb, dev, &answer))
		return failed(port, "make the ifb", &answer);
	live.ifindex = ifb.ifindex;
	if (!commit_plan(&port->ingress, &live))
		return false;
	if (!ifb_is_ready(port) && !link_raise(&ifb, dev->mtu, &answer))
		return failed(port, "bring up the ifb", &answer);
	return port->redirect.works ||
	       redirect_add(&port->egress.live, &port->redirect, ifb.ifindex, &answer) ||
	       failed(port, "add the redirect", &answer);
}

static bool unshape_ingress(const struct port *port)
{
	const struct side *side = &port->ingress;
	struct answer answer;

	if (port->redirect.exists && !redirect_delete(&port->egress.live, &port->redirect, &answer))
		return failed(port, "delete the redirect", &answer);
	if (owns_ifb(port))
		return link_delete(&side->link, &answer) || failed(port, "delete the ifb", &answer);
	return !side->link.is_ifb || delete_root(port, side);
}

bool port_commit(const struct port *port)
{
	const struct side *egress = &port->egress;

	if (egress->is_shaped ? !commit_plan(egress, &egress->live) : !delete_root(port, egress))
		return false;
	return port->ingress.is_shaped ? shape_ingress(port) : unshape_ingress(port);
}

static void print_side(const struct port *port, const struct side *side, bool in_detail)
{
	bool is_ingress = side == &port->ingress;
	bool wires = is_ingress && !(port->redirect.works && ifb_is_ready(port));
	struct text wiring = text_printf("redirected through %s",
					 name_printable(side->link.name).s);

	if (side->is_shaped) {
		summary_print(&side->plan, wires ? wiring.s : NULL);
		if (in_detail)
			summary_print_steps(&side->plan);
	} else if (is_ingress ? shapes_ingress(port) : has_own_root(side)) {
		printf("%s %s: no longer shaped\n", name_printable(port->shape->dev).s,
		       direction_names[side->dir]);
	}
}

/* Says what port_commit() does or did, down before up. */
void port_print(const struct port *port, bool in_detail)
{
	for (enum direction dir = DOWN; dir < DIRECTIONS; dir++)
		print_side(port, port->egress.dir == dir ? &port->egress : &port->ingress,
			   in_detail);
}
