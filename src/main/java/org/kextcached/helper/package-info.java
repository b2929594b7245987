/** Helper partitions and bootstamps. */
@NullMarked
package org.kextcached.helper;

import org.jspecify.annotations.NullMarked;
