using CD8Cluster.Inference;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Language;
using CD8Cluster.Simulation;
using CD8Cluster.Studies.Data;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies;

/// <summary>
/// Sets each model against the data: applies the study's priors, values and conditions, and links what is observed.
/// </summary>
internal sealed class ProblemBuilder(
    Section root,
    IReadOnlyList<IModelSource> allModels,
    IReadOnlyList<ObservedOutput> observed,
    DataSet? data
)
{
    private const int MaxConditions = 1000;

    private readonly string[] settableAnywhere = [.. allModels.SelectMany(model => model.SettableNames).Distinct()];
    private readonly Section conditions = root.Table("conditions");
    private readonly List<string> warnings = [];

    public IReadOnlyList<string> Warnings => [.. warnings.Distinct()];

    private HashSet<string> Mentioned => field ??= MentionedNames();

    /// <summary>The [priors] and [values] under a table. A number given as a prior fixes the name too.</summary>
    public static IEnumerable<(string Name, SourceLocation At, PriorSpec? Prior, double Value)> Choices(Section parent)
    {
        Section priors = parent.Table("priors");
        Section values = parent.Table("values");
        foreach (string name in priors.Keys)
        {
            yield return priors[name]!.Value is string text
                ? (name, priors.Locate(name), ReadPrior(name, text), 0)
                : (
                    name,
                    priors.Locate(name),
                    null,
                    priors
                        .Number(name, "a prior in double quotes, such as \"uniform(0, 1)\", or a number", _ => true)!
                        .Value
                );
        }

        foreach (string name in values.Keys)
        {
            yield return (name, values.Locate(name), null, values.Number(name, "a number", _ => true)!.Value);
        }

        PriorSpec ReadPrior(string name, string text)
        {
            PriorSpec prior = PriorFamilies.Reader.Parse(text, priors.Locate(name));
            priors.Resolved[name] = prior.ToString();
            return prior;
        }
    }

    public StudyModel Build(ModelEntry model, IModelSource source, SolverOptions solver)
    {
        (string name, double priorProbability, Section section) = model;
        var free = new OrderedDictionary<string, PriorSpec>(
            source.Priors.Select(named => KeyValuePair.Create(named.Name, named.Prior))
        );
        var fixedValues = new Dictionary<string, Expr>();
        var choices = Choices(root)
            .Select(choice => (choice, Settable: (IReadOnlyList<string>)settableAnywhere))
            .Concat(Choices(section).Select(choice => (choice, source.SettableNames)));
        foreach (var (choice, settable) in choices)
        {
            bool isUsed = source.SettableNames.Contains(choice.Name) || Mentioned.Contains(choice.Name);
            if (isUsed || KeepUnused(choice.Name, choice.At, choice.Prior is not null, settable))
            {
                fixedValues.Remove(choice.Name);
                if (choice.Prior is null)
                {
                    free.Remove(choice.Name);
                    fixedValues[choice.Name] = choice.Value;
                }
                else
                {
                    free[choice.Name] = choice.Prior;
                }
            }
        }

        NamedPrior[] parameters = [.. free.Select(entry => new NamedPrior(entry.Key, entry.Value))];
        if (Array.Find(parameters, parameter => !new Prior(parameter.Prior).HasMass) is { } empty)
        {
            throw section.At.Error(
                $"the prior of '{empty.Name}', {empty.Prior}, is cut so far out in its tail that nothing is left. "
                    + "Widen the truncation."
            );
        }

        Bindings bindings = Bindings.Free(parameters).With(fixedValues);
        Experiment[] experiments =
        [
            .. MeasurementsByCondition().Select(same => Link(name, source, bindings, same.Key, [.. same])),
        ];
        IBuiltModel baseline = experiments.FirstOrDefault()?.Model ?? source.Build(bindings);
        warnings.AddRange(baseline.Warnings(Mentioned));
        return new(name, priorProbability, new(parameters, experiments), baseline, solver);
    }

    // A name that nothing uses is a slip if it is close to one that is used. Otherwise its posterior is its prior.
    private bool KeepUnused(string name, SourceLocation at, bool hasPrior, IReadOnlyList<string> settable)
    {
        if (settable.Contains(name))
        {
            return false;
        }

        string[] known = [.. settable.Concat(Mentioned.Order(StringComparer.Ordinal))];
        if (
            !hasPrior
            || (
                Suggestions.Nearest(name, known) is { } near
                && (name.Length >= 3 || near.Equals(name, StringComparison.OrdinalIgnoreCase))
                && IsSlipOf(name, near)
            )
        )
        {
            throw at.Error($"'{name}' is not a name in the model or the noise.{Suggestions.For(name, known)}");
        }

        warnings.Add(
            $"{at}: '{name}' has a prior, but neither the model nor the noise uses it, "
                + "so its posterior will be its prior."
        );
        return true;

        // Numbered names, such as k1 and k2, are told apart on purpose.
        static bool IsSlipOf(string name, string near) =>
            name.TrimEnd("0123456789".ToCharArray()) != near.TrimEnd("0123456789".ToCharArray())
            || name.Length == near.Length;
    }

    private HashSet<string> MentionedNames()
    {
        var names = new HashSet<string>();
        IEnumerable<(string Text, SourceLocation At)> formulas = observed
            .SelectMany(output => output.Formulas.Select(formula => (formula.Text, output.Section.Locate(formula.Key))))
            .Concat(
                conditions
                    .Keys.Select(conditions.Table)
                    .SelectMany(condition =>
                        condition.Keys.Select(key => (condition.Formula(key)!, condition.Locate(key)))
                    )
            );
        foreach ((string text, SourceLocation at) in formulas)
        {
            names.UnionWith(
                Lexer.Read(text, at).Where(token => token.Kind == TokenKind.Name).Select(token => token.Text)
            );
        }

        return names;
    }

    private IGrouping<string, Measurement>[] MeasurementsByCondition()
    {
        IGrouping<string, Measurement>[] groups =
        [
            .. (data?.Measurements ?? []).GroupBy(measurement => measurement.Condition),
        ];
        if (groups.Length > MaxConditions)
        {
            throw conditions.At.Error($"the data have {groups.Length} conditions; the limit is {MaxConditions}.");
        }

        foreach (
            IGrouping<string, Measurement> same in groups.Where(same =>
                conditions[same.Key] is null && (same.Key.Length > 0 || conditions.Keys.Any())
            )
        )
        {
            throw same.First()
                .Point.At.Error(
                    same.Key.Length == 0
                        ? "this value has no condition, but the study has conditions. "
                            + "Add a column headed 'condition', or name one as condition under [columns]."
                        : $"the study has no condition '{same.Key}'. Add a table "
                            + $"[conditions.{Setting.Key(same.Key)}] with the values that it sets, "
                            + $"or an empty one.{Suggestions.For(same.Key, conditions.Keys)}"
                );
        }

        warnings.AddRange(
            conditions
                .Keys.Except(groups.Select(same => same.Key))
                .Where(_ => data is not null)
                .Select(unused => $"{conditions.Locate(unused)}: no data have the condition '{unused}'.")
        );
        return groups;
    }

    private Experiment Link(
        string modelName,
        IModelSource source,
        Bindings shared,
        string conditionName,
        Measurement[] measurements
    )
    {
        Section condition = conditions.Table(conditionName);
        Bindings bindings = shared.With(
            condition.Keys.Select(key => KeyValuePair.Create(key, ValueUnder(condition, key, shared)))
        );
        IBuiltModel model = source.Build(bindings);
        ILookup<string, Observation> points = measurements.ToLookup(
            measurement => measurement.Output,
            measurement => measurement.Point
        );
        var series = new List<Series>();
        foreach (ObservedOutput output in observed.Where(output => points.Contains(output.Name)))
        {
            Expr[] values =
            [
                .. output.Formulas.Select(formula => Evaluate(formula.Text, output.Section.Locate(formula.Key))),
            ];
            series.Add(output.ToSeries(values, [.. points[output.Name]]));
        }

        return new(conditionName, model, series);

        Expr Evaluate(string text, SourceLocation at) =>
            Formula.Parse(
                text,
                at,
                name =>
                    model.Find(name)
                    ?? bindings.Values.GetValueOrDefault(name)
                    ?? Builtins.Constant(name)
                    ?? throw at.Error($"'{name}' is not in the model '{modelName}'{Hint(name)}"),
                []
            );

        string Hint(string name) =>
            Suggestions.Nearest(name, model.Names.Concat(bindings.Values.Keys)) is { } near
                ? $". Did you mean '{near}'?"
                : ". Define it there or, if it is a parameter of the noise, give it a prior under [priors].";
    }

    private Expr ValueUnder(Section condition, string name, Bindings shared)
    {
        if (!settableAnywhere.Contains(name) && !Mentioned.Contains(name))
        {
            throw condition.Error(
                name,
                $"'{name}' is not a name in any model.{Suggestions.For(name, settableAnywhere)}"
            );
        }

        return Formula.Parse(
            condition.Formula(name)!,
            condition.Locate(name),
            shared.Values.GetValueOrDefault,
            shared.Values.Keys
        );
    }
}
