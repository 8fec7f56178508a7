using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Studies.Inputs;

namespace CD8Cluster.Studies.Petab.Version2;

/// <summary>A row of the condition table.</summary>
internal sealed record Change(Field Target, PetabFormula Value, string Text)
{
    /// <summary>Stands in for a value that is a number, so that experiments can share a model.</summary>
    public Expr? StandIn { get; init; }

    public Expr Evaluate(Func<string, Expr?> find, IEnumerable<string> known) => StandIn ?? Value.Evaluate(find, known);
}

/// <summary>The changes that are made together at one time, which is minus infinity for pre-equilibration.</summary>
internal sealed record Period(double Time, IReadOnlyList<Change> Changes)
{
    public bool IsPreequilibration => double.IsNegativeInfinity(Time);

    /// <summary>The first finite time, or else 0.</summary>
    public static double StartOf(IEnumerable<Period> periods) =>
        periods.FirstOrDefault(period => !period.IsPreequilibration)?.Time ?? 0;
}

/// <summary>The experiment table, with its conditions looked up.</summary>
internal sealed class ExperimentTable
{
    private const string ConditionId = "conditionId";
    private const string ExperimentId = "experimentId";

    private readonly Dictionary<string, Change[]> conditions;
    private readonly Dictionary<string, Period[]> experiments;

    public ExperimentTable(IEnumerable<InputFile> conditionFiles, IEnumerable<InputFile> experimentFiles)
    {
        conditions = PetabRow
            .Read(conditionFiles, [ConditionId, "targetId", "targetValue"], [])
            .GroupBy(row => row[ConditionId].Id)
            .ToDictionary(rows => rows.Key, rows => rows.Select(ReadChange).ToArray());
        experiments = PetabRow
            .Read(experimentFiles, [ExperimentId, "time", ConditionId], [])
            .GroupBy(row => row[ExperimentId].Id)
            .ToDictionary(rows => rows.Key, ReadPeriods);
    }

    public IEnumerable<Change> Changes => conditions.Values.SelectMany(changes => changes);

    /// <summary>In order of time. With no id, the model runs as it is from time 0.</summary>
    public IReadOnlyList<Period> PeriodsOf(Field id) =>
        id.IsEmpty ? [new(0, [])] : experiments[id.ListedIn(experiments.Keys, "experiment")];

    private static Change ReadChange(PetabRow row) =>
        new(row["targetId"].Required, StrictFormula.Read(row["targetValue"]), row["targetValue"].Text);

    private static double TimeOf(PetabRow row) =>
        double.IsPositiveInfinity(row["time"].Number)
            ? throw row["time"].At.Error("a period cannot begin at inf. Give a number, or -inf for pre-equilibration.")
            : row["time"].Number;

    private Period[] ReadPeriods(IEnumerable<PetabRow> rows)
    {
        IGrouping<double, PetabRow>[] times = [.. rows.GroupBy(TimeOf).OrderBy(together => together.Key)];
        return times.Length <= ModelLimits.Events
            ? [.. times.Select(ReadPeriod)]
            : throw times[ModelLimits.Events]
                .First()
                .At.Error(
                    $"this experiment has more than {ModelLimits.Events} periods, which is the limit. Merge some."
                );
    }

    private Period ReadPeriod(IGrouping<double, PetabRow> rows)
    {
        var changes = new OrderedDictionary<string, Change>();
        foreach (Field condition in rows.Select(row => row[ConditionId]).Where(id => !id.IsEmpty))
        {
            foreach (Change change in conditions[condition.ListedIn(conditions.Keys, "condition")])
            {
                string target = change.Target.Text;
                if (!changes.TryAdd(target, change))
                {
                    throw condition.At.Error(
                        $"'{target}' is set twice at this time, at {changes[target].Target.At} and at "
                            + $"{change.Target.At}. Keep one."
                    );
                }
            }
        }

        return new(rows.Key, [.. changes.Values]);
    }
}
