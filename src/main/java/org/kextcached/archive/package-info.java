/** A download as a tree of files: archives, installer packages and disk images, and the kexts in them. */
@NullMarked
package org.kextcached.archive;

import org.jspecify.annotations.NullMarked;
