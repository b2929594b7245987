/** The daemon: configuration, watching, settling, one job at a time for each volume, and the control socket. */
@NullMarked
package org.kextcached.daemon;

import org.jspecify.annotations.NullMarked;
