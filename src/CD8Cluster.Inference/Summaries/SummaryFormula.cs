using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Language;

namespace CD8Cluster.Inference.Summaries;

/// <summary>
/// Turns a summary as the user wrote it into steps of a program. An output stands for all its measurements, in their
/// own units. A function over donors or over time takes that dimension away; what is left is compared one by one.
/// </summary>
internal sealed class SummaryFormula(SummaryProgram program, Action<string> warn)
{
    private const int MaxSlots = 2_000_000;
    private const int MaxParts = 200;

    private readonly ILookup<string, SummaryValue> outputs = program.Measurements.ToLookup(value => value.Name);
    private readonly Dictionary<string, SummaryValue[]> used = [];
    private int parts;

    /// <summary>The outputs that no summary has used.</summary>
    public IEnumerable<string> Unused => outputs.Select(output => output.Key).Except(used.Keys);

    public SummaryValue[] Compile(string name, string text, SourceLocation at)
    {
        parts = 0;
        return [.. Evaluate(ExpressionParser.Parse(text, at)).Select(value => value with { Name = name })];
    }

    private static double Constant(Syntax syntax, string must, Func<double, bool> isValid) =>
        Formula.Evaluate(syntax, _ => null, []) is { IsConstant: true } number && isValid(number.Value)
            ? number.Value
            : throw syntax.At.Error($"this must be {must}.");

    private static double Time(Syntax syntax) => Constant(syntax, "a time, as in x(30)", double.IsFinite);

    // Times that were converted from another unit may be off in their last digits.
    private static SummaryValue[] Between(SummaryValue[] values, double first, double last, CallSyntax call)
    {
        const double Slack = 1e-9;
        RequireTimes(values, call);
        SummaryValue[] inside = Array.FindAll(values, value =>
            value.Time >= first - (Slack * Math.Abs(first)) && value.Time <= last + (Slack * Math.Abs(last))
        );
        double nearest = values.MinBy(value => Math.Abs(value.Time!.Value - first))!.Time!.Value;
        string when = first == last ? $"at time {first}" : $"from time {first} to {last}";
        return inside.Length > 0
            ? inside
            : throw call.At.Error(
                $"nothing was measured {when}. Summaries use only the times of the data; the nearest is {nearest}."
            );
    }

    private static void RequireTimes(SummaryValue[] values, CallSyntax call)
    {
        if (values[0].Time is null)
        {
            throw call.At.Error($"'{call.Name}' needs values over time, but these have no times left. Remove it.");
        }
    }

    // Gives each of one donor's replicates at one time a number, so that it meets the same one of another output.
    private static Dictionary<(string, double?, string?, int), SummaryValue> Keyed(SummaryValue[] values) =>
        values
            .GroupBy(value => (value.Condition, value.Time, value.Donor))
            .SelectMany(same => same.Index())
            .ToDictionary(own => (own.Item.Condition, own.Item.Time, own.Item.Donor, own.Index), own => own.Item);

    private SummaryValue[] Evaluate(Syntax syntax)
    {
        var operands = new List<SummaryValue[]>();
        Syntax arithmetic = TakeOperands(syntax, operands);
        string[] names = [.. outputs.Select(output => output.Key)];
        Expr value = Formula.Evaluate(arithmetic, name => name.StartsWith('#') ? Expr.Parameter(name) : null, names);
        if (operands.Count == 0)
        {
            throw syntax.At.Error($"this uses no data. Name an observed output, as in mean({names[0]}).");
        }

        return arithmetic is NameSyntax ? operands[0] : Combine(value, operands, syntax.At);
    }

    // Leaves only arithmetic, with a name such as #0 in place of each part that reads the data.
    private Syntax TakeOperands(Syntax syntax, List<SummaryValue[]> operands)
    {
        if (++parts > MaxParts || program.SlotCount > MaxSlots)
        {
            throw syntax.At.Error(
                $"this is too large: a summary may have {MaxParts} parts, and all together may work out "
                    + $"{MaxSlots:N0} numbers. Simplify it."
            );
        }

        if (Read(syntax) is { } operand)
        {
            operands.Add(operand);
            return new NameSyntax(syntax.At, $"#{operands.Count - 1}");
        }

        return syntax is CallSyntax call
            ? call with
            {
                Args = [.. call.Args.Select(arg => TakeOperands(arg, operands))],
            }
            : syntax;
    }

    // Null for arithmetic.
    private SummaryValue[]? Read(Syntax syntax)
    {
        switch (syntax)
        {
            case NameSyntax { Index: null } name when outputs.Contains(name.Name):
                return Output(name.Name);
            case NameSyntax { Index: NumberSyntax index } name when outputs.Contains($"{name.Name}[{index.Value}]"):
                return Output($"{name.Name}[{index.Value}]");
            case CallSyntax { Args: [NumberSyntax time] } call when outputs.Contains(call.Name):
                return At(Output(call.Name), time, call);
            case CallSyntax call when SummaryFunctions.All.TryGetValue(call.Name, out SummaryFunction? function):
                return Reduce(call, function);
            case CallSyntax { Name: "at" } call:
                Builtins.RequireArguments(call, 2);
                return At(Evaluate(call.Args[0]), call.Args[1], call);
            case CallSyntax { Name: "between" } call:
                Builtins.RequireArguments(call, 3);
                return Between(Evaluate(call.Args[0]), Time(call.Args[1]), Time(call.Args[2]), call);
            case CallSyntax { Name: "min" or "max", Args.Count: 1 } call:
                throw call.At.Error(
                    $"'{call.Name}' of one thing may be over time or over donors. "
                        + "Write peak(x) or trough(x) for time, and quantile(x, 1) or quantile(x, 0) for donors."
                );
            case CallSyntax call when outputs.Contains(call.Name) && !Builtins.Knows(call):
                Builtins.RequireArguments(call, 1);
                return At(Output(call.Name), call.Args[0], call);
            case CallSyntax call when call.Name.Any(char.IsLetter) && !Builtins.FunctionNames.Contains(call.Name):
                string[] known = [.. SummaryFunctions.All.Keys, "at", "between", .. Builtins.FunctionNames];
                throw call.At.Error(
                    $"'{call.Name}' is neither a function of summaries nor an observed output."
                        + Suggestions.For(call.Name, known.Concat(outputs.Select(output => output.Key)))
                );
            default:
                return null;
        }
    }

    private static SummaryValue[] At(SummaryValue[] values, Syntax time, CallSyntax call) =>
        [.. Between(values, Time(time), Time(time), call).Select(value => value with { Time = null })];

    private SummaryValue[] Output(string name)
    {
        if (!used.TryGetValue(name, out SummaryValue[]? values))
        {
            values = [.. outputs[name].Select(Unlogged)];
            used[name] = values;
        }

        return values;

        SummaryValue Unlogged(SummaryValue value) =>
            program.Data[value.Slot].Series.LogScale
                ? value with
                {
                    Slot = program.Add(log => Math.Exp(log[0]), [value.Slot]),
                }
                : value;
    }

    private SummaryValue[] Reduce(CallSyntax call, SummaryFunction function)
    {
        bool hasSetting = function.Setting is { } own && (own.Default is null || call.Args.Count > 1);
        Builtins.RequireArguments(call, hasSetting ? 2 : 1);
        double setting = hasSetting
            ? Constant(call.Args[1], function.Setting!.Must, function.Setting.IsValid)
            : function.Setting?.Default ?? 0;
        SummaryValue[] values = Evaluate(call.Args[0]);
        SummaryValue[][] groups = function.IsOverTime ? SeriesOf(values, call) : DonorsOf(values, call);
        double least = function.LeastValues(setting);
        SummaryValue[][] enough = Array.FindAll(groups, group => group.Length >= least);
        string needs =
            $"'{call.Name}' needs {least} or more {(function.IsOverTime ? "times for a donor" : "donors at a time")}";
        if (enough.Length == 0)
        {
            string remedy = function.IsOverTime
                ? $"If each donor was measured once, write {call.Name}(mean(x))"
                : "For the spread over time, write time_sd(x)";
            throw call.At.Error($"{needs}, and the data never have so many. {remedy}.");
        }

        if (enough.Length < groups.Length)
        {
            warn($"{call.At}: {needs}, so it leaves out {groups.Length - enough.Length:N0} of {groups.Length:N0}.");
        }

        return Array.ConvertAll(enough, group =>
        {
            Statistic statistic = function.Create([.. group.Select(value => value.Time ?? 0)], setting);
            SummaryValue result = function.IsOverTime ? group[0] with { Time = null } : group[0] with { Donor = null };
            return result with { Slot = program.Add(statistic, group.Select(value => value.Slot)) };
        });
    }

    private static SummaryValue[][] DonorsOf(SummaryValue[] values, CallSyntax call) =>
        values[0].Donor is null
            ? throw call.At.Error(
                $"'{call.Name}' is over donors, but these values are of all donors already. "
                    + "For the mean or the spread over time, write time_mean(x) or time_sd(x)."
            )
            : [.. values.GroupBy(value => (value.Condition, value.Time), (_, same) => same.ToArray())];

    // Replicates of one donor at one time count as their mean.
    private SummaryValue[][] SeriesOf(SummaryValue[] values, CallSyntax call)
    {
        RequireTimes(values, call);
        return
        [
            .. values.GroupBy(
                value => (value.Condition, value.Donor),
                (_, own) => own.GroupBy(value => value.Time).OrderBy(same => same.Key).Select(Averaged).ToArray()
            ),
        ];

        SummaryValue Averaged(IEnumerable<SummaryValue> same) =>
            same.Count() == 1
                ? same.First()
                : same.First() with
                {
                    Slot = program.Add(Descriptive.Mean, same.Select(value => value.Slot)),
                };
    }

    // Operands meet at the same condition, time and donor. One that has lost a dimension serves for all of it.
    private SummaryValue[] Combine(Expr value, List<SummaryValue[]> operands, SourceLocation at)
    {
        var interpreter = new Interpreter([value], [.. operands.Select((_, index) => Expr.Parameter($"#{index}"))]);
        var finest = Keyed(operands.MaxBy(own => (own[0].Time is null ? 0 : 1) + (own[0].Donor is null ? 0 : 1))!);
        var keyed = operands.Select(own => (First: own[0], Values: Keyed(own))).ToArray();
        var results = new List<SummaryValue>();
        foreach (((string condition, double? time, string? donor, int replicate), SummaryValue place) in finest)
        {
            SummaryValue?[] met = Array.ConvertAll(keyed, own =>
                own.Values.GetValueOrDefault(
                    (
                        condition,
                        own.First.Time is null ? null : time,
                        own.First.Donor is null ? null : donor,
                        own.First.Donor is null || (own.First.Time is null && time is not null) ? 0 : replicate
                    )
                )
            );
            if (!met.Contains(null))
            {
                results.Add(place with { Slot = program.Add(Run, met.Select(own => own!.Slot)) });
            }
        }

        if (results.Count == 0)
        {
            throw at.Error(
                "the parts of this were never measured for the same donor, time and condition. "
                    + "Summarise each first, as in mean(x(7)) / mean(y(14))."
            );
        }

        if (results.Count < finest.Count)
        {
            warn(
                $"{at}: {finest.Count - results.Count:N0} of {finest.Count:N0} values lack a part "
                    + "of this, and are left out."
            );
        }

        return [.. results];

        double Run(Span<double> inputs)
        {
            Span<double> slots = stackalloc double[interpreter.SlotCount];
            double result = 0;
            inputs.CopyTo(slots);
            interpreter.Run(slots, new(ref result));
            return result;
        }
    }
}
