using System.Collections.Frozen;
using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Language.Habits;

namespace CD8Cluster.Models.Language;

/// <summary>
/// Finds what is valid in a model but was probably not meant, and would give a flat line without a word.
/// </summary>
internal sealed class ModelSlips(
    IReadOnlyDictionary<string, Declaration> declarations,
    IReadOnlyDictionary<TableSyntax, InputTable> tables,
    IReadOnlyList<Statement> statements,
    Expansion expansion,
    Bindings bindings
)
{
    private const int MaxOfAKind = 10;

    /// <summary><paramref name="usedElsewhere"/> are names that a study or a command uses.</summary>
    public IEnumerable<string> Find(IEnumerable<string> usedElsewhere)
    {
        HashSet<string> used = UsedNames.Of(declarations, statements, usedElsewhere);
        IEnumerable<string>[] kinds =
        [
            UnusedLookalikes(used),
            UnchangedSpecies(),
            UnusedParameters(used),
            InstantTests(),
            StaleReads(),
            LateTables(used),
        ];
        return kinds.SelectMany(kind => kind.Distinct().Take(MaxOfAKind));
    }

    private IEnumerable<string> UnusedLookalikes(HashSet<string> used)
    {
        foreach (Declaration owner in declarations.Values)
        {
            string name = owner.Name;
            foreach (
                ValueDeclaration rate in Unused(Lookalikes.OfRate(name))
                    .OfType<ValueDeclaration>()
                    .Where(rate => CanChange(owner, rate))
            )
            {
                yield return $"{rate.At}: nothing uses '{rate.Name}', which looks like the rate of {name}. "
                    + $"If it is, write {name}' = {rate.Written}";
            }

            foreach (
                Declaration start in Unused(Lookalikes.OfStart(name))
                    .Where(start => owner is SpeciesDeclaration && !IsReproductionNumber(start))
            )
            {
                yield return $"{start.At}: nothing uses '{start.Name}', "
                    + $"which looks like the starting value of {name}. If it is, add {name}(0) = {start.Name}";
            }
        }

        IEnumerable<Declaration> Unused(string[] names) =>
            names
                .Where(name => !used.Contains(name))
                .Select(declarations.GetValueOrDefault)
                .OfType<Declaration>()
                .Where(found => found is ValueDeclaration or PriorDeclaration);

        // Where nothing is a species, R's habit is V = 100 and dV = -k * V.
        bool CanChange(Declaration owner, ValueDeclaration rate) =>
            owner is SpeciesDeclaration || (owner is ValueDeclaration && rate.Value is not NumberSyntax);

        static bool IsReproductionNumber(Declaration start) =>
            start is ValueDeclaration { Name: "R0" or "R_0" or "R₀", Value: not NumberSyntax };
    }

    private IEnumerable<string> UnchangedSpecies()
    {
        Evaluator evaluator = expansion.Evaluator;
        foreach (SpeciesDeclaration species in declarations.Values.OfType<SpeciesDeclaration>())
        {
            IReadOnlyList<Member> members = evaluator
                .Resolve(species.Name, species.At, evaluator.Global)
                .Species!.Members;
            if (members.Count > 0 && !members.Any(member => expansion.CanChange(member.State)))
            {
                yield return $"{species.At}: nothing changes the species '{species.Name}', "
                    + "so it stays at its starting value. "
                    + $"Give it a reaction, an event or an equation, {species.Name}' = ..., "
                    + "which may be 0 if it is meant to be constant.";
            }
        }
    }

    private IEnumerable<string> UnusedParameters(HashSet<string> used) =>
        from declared in declarations.Values
        where declared is PriorDeclaration or ValueDeclaration && !used.Contains(declared.Name)
        where
            bindings.Values.GetValueOrDefault(declared.Name) is { Op: Op.Parameter } free && free.Name == declared.Name
        select $"{declared.At}: no rate, starting value or output uses the parameter '{declared.Name}', "
            + "so data can say nothing about it. "
            + "Use it, or remove it.";

    private IEnumerable<string> InstantTests()
    {
        (Expr Difference, Expr Test, SourceLocation At)[] tests =
        [
            .. expansion.Evaluator.Equalities.Where(test => Sweeping.Through(test.Difference, FrozenSet<string>.Empty)),
        ];
        if (tests.Length == 0)
        {
            return [];
        }

        HashSet<Expr> inRates =
        [
            .. expansion.Species.SelectMany(state => state.Rate.Nodes()).Where(node => node.Op == Op.Equal),
        ];
        return tests.Where(test => inRates.Contains(test.Test)).Select(test => Describe(test.Difference, test.At));

        static string Describe(Expr difference, SourceLocation at)
        {
            Expr offset = new Rewriter(node => node.Op == Op.Time ? Expr.Zero : null).Apply(difference);
            double time = offset is { IsConstant: true, Value: not 0 } ? Math.Abs(offset.Value) : 0;
            return $"{at}: time is equal to a value only for an instant, so this test never acts on a rate. "
                + $"Give the amount in an event: at {time:G10}: X += amount";
        }
    }

    private IEnumerable<string> StaleReads() =>
        expansion.Events.StaleReads.Select(read =>
            $"{read.At}: this uses '{read.Name}' as it was before the event, since an event makes all its changes at "
            + $"once. If that is meant, put this change first. If not, write out the new value of '{read.Name}' here."
        );

    private IEnumerable<string> LateTables(HashSet<string> used) =>
        from table in tables
        let input = table.Key
        where table.Value.Times[0] > 0 && used.Contains(input.Input) && !bindings.Values.ContainsKey(input.Input)
        select $"{input.At}: the table of '{input.Input}' begins at time {table.Value.Times[0]}, so its first value, "
            + $"{table.Value.Values[0]}, is taken to hold from time 0. Add a row for time 0.";
}
