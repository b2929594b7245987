/** Choosing among a download's kexts; install, list, remove and undo; the drop folder. */
@NullMarked
package org.kextcached.install;

import org.jspecify.annotations.NullMarked;
