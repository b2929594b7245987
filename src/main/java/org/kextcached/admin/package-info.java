/** What kextctl does besides updating: reports, installing kexts, repairing ownership and setting up the service. */
@NullMarked
package org.kextcached.admin;

import org.jspecify.annotations.NullMarked;
