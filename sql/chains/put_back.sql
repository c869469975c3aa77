-- Ends peeling in several passes: `degrees` and `peeled` are those of the whole graph again.
drop table degrees;
alter table whole_degrees rename to degrees;

drop table peeled;
alter table peeled_earlier rename to peeled;
