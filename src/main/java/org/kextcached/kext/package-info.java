/** Kext bundles: finding them, the three stages of checks, dependencies and selection. */
@NullMarked
package org.kextcached.kext;

import org.jspecify.annotations.NullMarked;
