# For each text, lists every longer word with the lines that it stands on.
use strict;
use warnings;
use Data::Dumper;

my %texts_with;
for my $path (@ARGV) {
    open my $text, '<', $path or die "$path: $!";
    my %places;
    while (my $line = <$text>) {
        push @{ $places{ lc $1 } }, { line => $., before => substr($`, -20) } while $line =~ /(\w{6,})/g;
    }
    for my $word (sort keys %places) {
        $texts_with{$word}++;
        print "$word: ", join(', ', map {"$_->{line} ($_->{before})"} @{ $places{$word} }), "\n";
    }
}
print Dumper(\%texts_with);
