using CD8Cluster.Inference;
using CD8Cluster.Inference.Priors;
using CD8Cluster.Models;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Language;
using CD8Cluster.Simulation;
using CD8Cluster.Studies.Data;
using CD8Cluster.Studies.Donors;
using CD8Cluster.Studies.Settings;

namespace CD8Cluster.Studies;

/// <summary>
/// Sets each model against the data: applies the study's priors, values and conditions, and links what is observed.
/// </summary>
internal sealed class ProblemBuilder(
    Section root,
    IReadOnlyList<IModelSource> allModels,
    IReadOnlyList<ObservedOutput> observed,
    DataSet? data,
    PerDonorSettings perDonor,
    DoseSettings? doses
)
{
    private const int MaxConditions = 1000;

    private readonly string[] settableAnywhere = [.. allModels.SelectMany(model => model.SettableNames).Distinct()];
    private readonly Section conditions = root.Table("conditions");
    private readonly List<string> warnings = [];

    public DonorRoll Roll { get; } = perDonor.IsEmpty && doses is null ? DonorRoll.Empty : DonorRoll.Of(data);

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
        perDonor.RequireKnown([.. settableAnywhere, .. Mentioned]);
        DonorFormula[] formulas = perDonor.For(model, own =>
            source.SettableNames.Contains(own) || Mentioned.Contains(own)
        );
        HashSet<string> mentioned = [.. Mentioned, .. formulas.SelectMany(formula => formula.Mentions)];
        var fixedValues = new Dictionary<string, Expr>();
        var choices = Choices(root)
            .Select(choice => (choice, Settable: (IReadOnlyList<string>)[.. settableAnywhere, .. perDonor.Names]))
            .Concat(Choices(section).Select(choice => (choice, source.SettableNames)));
        foreach (var (choice, settable) in choices)
        {
            bool isUsed = source.SettableNames.Contains(choice.Name) || mentioned.Contains(choice.Name);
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

        foreach (DonorFormula formula in formulas)
        {
            free.Remove(formula.Name);
            fixedValues.Remove(formula.Name);
        }

        NamedPrior[] parameters = [.. free.Select(entry => new NamedPrior(entry.Key, entry.Value))];
        if (Array.Find(parameters, parameter => !new Prior(parameter.Prior).HasMass) is { } empty)
        {
            throw section.At.Error(
                $"the prior of '{empty.Name}', {empty.Prior}, is cut so far out in its tail that nothing is left. "
                    + "Widen the truncation."
            );
        }

        var donors = new DonorBinder(formulas, Roll, parameters, Bindings.Free(parameters).With(fixedValues), source);
        var linker = new ExperimentLinker(name, source, donors.Bindings, observed)
        {
            Roll = Roll,
            Donors = donors.Population,
            Doses = doses,
            IsRandom = solver.Dynamics.IsRandom,
        };
        IGrouping<string, Measurement>[] groups = MeasurementsByCondition();
        Experiment[] experiments = linker.Link(
            groups,
            [.. groups.Select(same => ValuesUnder(same.Key, donors.Bindings, formulas))]
        );
        IBuiltModel baseline = experiments.FirstOrDefault()?.Model ?? source.Build(donors.Bindings);
        warnings.AddRange(baseline.Warnings(mentioned));
        warnings.AddRange(solver.Dynamics.Review(baseline.Equations));
        return new(
            name,
            priorProbability,
            new(parameters, experiments) { Donors = donors.Population },
            baseline,
            solver
        );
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
        IEnumerable<(string Text, SourceLocation At)> formulas = observed
            .SelectMany(output => output.Formulas.Select(formula => (formula.Text, output.Section.Locate(formula.Key))))
            .Concat(
                conditions
                    .Keys.Select(conditions.Table)
                    .SelectMany(condition =>
                        condition.Keys.Select(key => (condition.Formula(key)!, condition.Locate(key)))
                    )
            );
        return
        [
            .. formulas
                .Concat(doses is null ? [] : [doses.Fraction, doses.Lag])
                .SelectMany(formula => Formulas.NamesIn(formula.Text, formula.At)),
        ];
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

    private Dictionary<string, Expr> ValuesUnder(string name, Bindings shared, DonorFormula[] formulas)
    {
        Section condition = conditions.Table(name);
        foreach (string key in condition.Keys)
        {
            // A donor has its values before any condition applies.
            if (Array.Find(formulas, formula => formula.Name != key && formula.Mentions.Contains(key)) is { } user)
            {
                throw condition.Error(
                    key,
                    $"[per_donor] works out {user.Name} from '{key}', so a condition cannot change it. "
                        + $"Change {user.Name} itself, as in {user.Name} = \"{user.Name} * effect\"."
                );
            }
        }

        return condition.Keys.ToDictionary(key => key, key => ValueUnder(condition, key, shared));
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
