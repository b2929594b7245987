/** An OS volume: its release and its bootcaches.plist. */
@NullMarked
package org.kextcached.volume;

import org.jspecify.annotations.NullMarked;
