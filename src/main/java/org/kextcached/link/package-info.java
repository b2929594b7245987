/** The kernel linker: layout, symbols, vtables and one relocator for each CPU. */
@NullMarked
package org.kextcached.link;

import org.jspecify.annotations.NullMarked;
