/** What differs between Mac OS X releases, as data. */
@NullMarked
package org.kextcached.release;

import org.jspecify.annotations.NullMarked;
