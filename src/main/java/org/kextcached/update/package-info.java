/** The passes of an update, its lock, and publishing. */
@NullMarked
package org.kextcached.update;

import org.jspecify.annotations.NullMarked;
