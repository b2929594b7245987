/**
 * Brings a volume up to date: survey, plan, build, publish, helper partitions, bootstamps, and the lock around them.
 */
@NullMarked
package org.kextcached.update;

import org.jspecify.annotations.NullMarked;
