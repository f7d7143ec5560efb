# Authors in the ACL Anthology up to 2015 and from 2016, with their papers' titles and 835 anchors.
_name_: acl_authors
