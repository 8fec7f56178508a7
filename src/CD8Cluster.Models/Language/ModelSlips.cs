using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Language.Habits;

namespace CD8Cluster.Models.Language;

/// <summary>Finds what is valid in a model but was probably not meant, and would give a flat line without a word.</summary>
internal sealed class ModelSlips(
    IReadOnlyDictionary<string, Declaration> declarations,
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
                yield return $"{rate.At}: nothing uses '{rate.Name}', which looks like the rate of {name}. If it is, write {name}' = {rate.Written}";
            }

            foreach (
                Declaration start in Unused(Lookalikes.OfStart(name))
                    .Where(start => owner is SpeciesDeclaration && !IsReproductionNumber(start))
            )
            {
                yield return $"{start.At}: nothing uses '{start.Name}', which looks like the starting value of {name}. If it is, add {name}(0) = {start.Name}";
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
            if (members.Count > 0 && !members.Any(member => expansion.HasRate(member.State)))
            {
                yield return $"{species.At}: nothing changes the species '{species.Name}', so it stays at its starting value. "
                    + $"Give it a reaction or an equation, {species.Name}' = ..., which may be 0 if it is meant to be constant.";
            }
        }
    }

    private IEnumerable<string> UnusedParameters(HashSet<string> used) =>
        from declared in declarations.Values
        where declared is PriorDeclaration or ValueDeclaration && !used.Contains(declared.Name)
        where
            bindings.Values.GetValueOrDefault(declared.Name) is { Op: Op.Parameter } free && free.Name == declared.Name
        select $"{declared.At}: no rate, starting value or output uses the parameter '{declared.Name}', so data can say nothing about it. "
            + "Use it, or remove it.";

    private IEnumerable<string> InstantTests()
    {
        (Expr Difference, Expr Test, SourceLocation At)[] tests =
        [
            .. expansion.Evaluator.Equalities.Where(test => SweepsThrough(test.Difference)),
        ];
        if (tests.Length == 0)
        {
            return [];
        }

        HashSet<Expr> inRates =
        [
            .. expansion.States.SelectMany(state => state.Rate.Nodes()).Where(node => node.Op == Op.Equal),
        ];
        return tests.Where(test => inRates.Contains(test.Test)).Select(test => Describe(test.Difference, test.At));

        static string Describe(Expr difference, SourceLocation at)
        {
            Expr offset = new Rewriter(node => node.Op == Op.Time ? Expr.Zero : null).Apply(difference);
            double time = offset is { IsConstant: true, Value: not 0 } ? Math.Abs(offset.Value) : 0;
            return $"{at}: time is equal to a value only for an instant, so this test never acts on a rate. "
                + $"Give the amount as a short pulse: amount / 0.1 * ({time:G10} <= t < {time + 0.1:G10})";
        }
    }

    // Whether a value moves with time and never rests, as floor(t), t > 7 and max(t, 7) do.
    private static bool SweepsThrough(Expr value)
    {
        var pending = new Stack<Expr>([value]);
        var seen = new HashSet<Expr>();
        while (pending.TryPop(out Expr? node))
        {
            if (node.Op == Op.Time)
            {
                return true;
            }

            bool canRest = node.Op is Op.Floor or Op.Ceiling or Op.Less or Op.LessOrEqual or Op.Equal or Op.Select;
            foreach (
                Expr argument in node.Args.Where(argument =>
                    !canRest && argument.DependsOn(Dependence.Time) && seen.Add(argument)
                )
            )
            {
                pending.Push(argument);
            }
        }

        return false;
    }
}
