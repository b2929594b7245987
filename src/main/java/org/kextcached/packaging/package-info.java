/** A step of the build. It is not part of the jar. */
@NullMarked
package org.kextcached.packaging;

import org.jspecify.annotations.NullMarked;
