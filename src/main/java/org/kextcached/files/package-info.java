/** Roots and places, and the one interface for reading, writing and locking them. */
@NullMarked
package org.kextcached.files;

import org.jspecify.annotations.NullMarked;
