/** A folder of the host as a file store, and what differs between Linux and macOS. */
@NullMarked
package org.kextcached.host;

import org.jspecify.annotations.NullMarked;
