# Turns config/garharvest.properties into its manual page, garharvest.properties(5).
BEGIN {
    print ".TH garharvest.properties 5 \"\" garharvest"
    print ".SH NAME\ngarharvest.properties \\- the settings of garharvest"
    print ".SH DESCRIPTION\nThis page shows the Java properties file as the package installs it, for"
}
{ gsub(/\\/, "\\e") }
/^# --- / { print ".SS " substr($0, 7); in_directives = 0; next }
/^# / { if (in_directives) print ".PP"; in_directives = 0; print "\\&" substr($0, 3); next }
/=/ { gsub(/-/, "\\-"); print ".RS 4\n.nf\n\\fB" $0 "\\fR\n.fi\n.RE"; in_directives = 1 }
END {
    print ".SH ENVIRONMENT\n.TP\n.B GARHARVEST_CONF\nNames the file."
    print ".SH FILES\n.I /etc/garharvest/garharvest.properties"
    print ".SH EXAMPLES\nA small site needs no database server:"
    print ".PP\n.EX\n    db.jdbc.connection.url=jdbc:sqlite:/var/lib/garharvest/gar.sqlite\n.EE"
    print ".SH \"SEE ALSO\"\n.BR garharvest (1),"
    print "and /usr/share/doc/garharvest/settings.md, which describes every directive."
}
