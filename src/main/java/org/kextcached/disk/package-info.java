/** Block devices, partition maps, and whether a disk is in use. */
@NullMarked
package org.kextcached.disk;

import org.jspecify.annotations.NullMarked;
