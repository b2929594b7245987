/** The host's files, disks and scheduler: everything that differs between Linux and macOS. */
@NullMarked
package org.kextcached.host;

import org.jspecify.annotations.NullMarked;
