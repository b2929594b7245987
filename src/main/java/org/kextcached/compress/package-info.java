/** The codecs that caches use. */
@NullMarked
package org.kextcached.compress;

import org.jspecify.annotations.NullMarked;
