/** Mach-O and fat files. Knows nothing of kexts. */
@NullMarked
package org.kextcached.macho;

import org.jspecify.annotations.NullMarked;
