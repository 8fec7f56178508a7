using CD8Cluster.Models.Expressions;
using CD8Cluster.Models.Language.Events;

namespace CD8Cluster.Models.Language;

/// <summary>Runs a model's loops, processes and reactions, gathering each state's rate and starting value.</summary>
internal sealed class Expansion
{
    private readonly IReadOnlyDictionary<string, Declaration> declarations;
    private readonly OrderedDictionary<string, Entry> entries = [];
    private readonly List<Reaction> reactions = [];
    private readonly bool isResting;

    /// <summary>A resting system has no events.</summary>
    public Expansion(
        IReadOnlyDictionary<string, Declaration> declarations,
        IReadOnlyDictionary<TableSyntax, InputTable> tables,
        IReadOnlyList<Statement> statements,
        Bindings bindings,
        bool isResting = false
    )
    {
        this.declarations = declarations;
        this.isResting = isResting;
        Evaluator = new(declarations, tables, bindings)
        {
            Targets = EventTargets.Of(declarations, isResting ? [] : statements),
        };
        Events = new(Evaluator, bindings.Ranges);
        foreach (SpeciesDeclaration species in declarations.Values.OfType<SpeciesDeclaration>())
        {
            foreach (Member member in Evaluator.Resolve(species.Name, species.At, Evaluator.Global).Species!.Members)
            {
                entries[member.State] = new(member.When);
            }

            if (entries.Count > ModelLimits.States)
            {
                throw species.At.Error(
                    $"the model has more than {ModelLimits.States} species, which is the limit. Shorten its families."
                );
            }
        }

        Run(statements, Evaluator.Global);
        Species =
        [
            .. entries.Select(entry => new StateVariable(
                entry.Key,
                bindings.Values.GetValueOrDefault(entry.Key) ?? Expr.Sum(entry.Value.Starts),
                Expr.Sum(entry.Value.Rates)
            )
            {
                Exists = entry.Value.Exists.Test(Evaluator.Global.Guard),
            }),
        ];
        Events.RequireLastingTests(Species.Where(state => !state.Rate.IsZero).Select(state => state.Name).ToHashSet());
    }

    public Evaluator Evaluator { get; }

    public IReadOnlyList<StateVariable> Species { get; }

    public EventExpansion Events { get; }

    public IReadOnlyList<Reaction> Reactions => reactions;

    /// <summary>Whether any reaction, equation or event names the state, even one that leaves it as it is.</summary>
    public bool CanChange(string state) => entries[state].Rates.Count > 0 || Events.Changes(state);

    private bool Run(IEnumerable<Statement> statements, Scope scope)
    {
        foreach (Statement statement in statements)
        {
            switch (statement)
            {
                case ReactionStatement reaction:
                    React(reaction, scope);
                    break;
                case DerivativeStatement derivative:
                    Differentiate(derivative, scope);
                    break;
                case StartValueStatement start:
                    Start(start, scope);
                    break;
                case EventStatement happening when !isResting:
                    Events.Add(happening, scope);
                    break;
                case ForStatement loop:
                    foreach (Scope inner in Evaluator.Iterate(loop.Variable, loop.Range, scope, loop.At))
                    {
                        Evaluator.Nested(loop.At, () => Run(loop.Body, inner));
                    }

                    break;
                case ProcessCallStatement { Call: var call }:
                    ProcessDeclaration process = FindProcess(call);
                    Evaluator.Nested(call.At, () =>
                        Run(process.Body, Evaluator.Enter(call, process.Parameters, scope))
                    );
                    break;
            }
        }

        return true;
    }

    private ProcessDeclaration FindProcess(CallSyntax call)
    {
        IEnumerable<string> known = declarations.Values.OfType<ProcessDeclaration>().Select(process => process.Name);
        return declarations.GetValueOrDefault(call.Name) as ProcessDeclaration
            ?? throw call.At.Error($"there is no process '{call.Name}'.{Suggestions.For(call.Name, known)}");
    }

    private void React(ReactionStatement reaction, Scope scope)
    {
        Expr rate = IntervalChange.Refuse(Evaluator.Value(reaction.Rate, scope), reaction.At, "rate");
        Guard known = ZeroUnless(rate, scope.Guard);
        var terms = new List<Stoichiometry>();
        foreach (ReactionTerm term in reaction.Terms)
        {
            foreach (Member member in Evaluator.Members(term.Species, scope))
            {
                Entry entry = entries[member.State];
                if (entry.Derivatives is [var (at, _), ..])
                {
                    throw term.Species.At.Error(
                        $"'{member.State}' has a derivative at {at}, so no reaction can change it. "
                            + "Use one or the other."
                    );
                }

                entry.ReactionAt = reaction.At;
                entry.Rates.Add(Expr.Select(member.When.Test(known), term.Count * rate, 0));
                terms.Add(new(member.State, Expr.Select(member.When.Test(scope.Guard), term.Count, 0)));
            }
        }

        Expr applies = scope.Guard.Test(Evaluator.Global.Guard);
        reactions.Add(new(Expr.Select(applies, rate, 0), terms, reaction.At));
    }

    private void Differentiate(DerivativeStatement derivative, Scope scope)
    {
        Expr rate = IntervalChange.Refuse(Evaluator.Value(derivative.Rate, scope), derivative.At, "rate");
        foreach (Member member in Evaluator.Members(derivative.Species, scope))
        {
            Entry entry = entries[member.State];
            if (entry.ReactionAt is { } at)
            {
                throw derivative.At.Error(
                    $"'{member.State}' is changed by the reaction at {at}, so it cannot have a derivative too. "
                        + "Use one or the other."
                );
            }

            Claim(entry.Derivatives, member, derivative.At, "derivative");
            entry.Rates.Add(Expr.Select(member.When.Test(Evaluator.Global.Guard), rate, 0));
        }
    }

    private void Start(StartValueStatement start, Scope scope)
    {
        Expr value = IntervalChange.Refuse(Evaluator.Value(start.Value, scope), start.At, "starting value");
        value = new Rewriter(node => IsTarget(node) ? Evaluator.StartOf(node.Name) : null).Apply(value);
        if (value.DependsOn(Dependence.State))
        {
            string species = value.Nodes().First(node => node.Op == Op.State).Name;
            throw start.At.Error(
                $"this starting value uses the species '{species}'. "
                    + "Give the amount a name, and use that name in both places."
            );
        }

        value = new Rewriter(node => node.Op == Op.Time ? Expr.Zero : null).Apply(value);
        foreach (Member member in Evaluator.Members(start.Species, scope))
        {
            Claim(entries[member.State].StartClaims, member, start.At, "starting value");
            entries[member.State].Starts.Add(Expr.Select(member.When.Test(Evaluator.Global.Guard), value, 0));
        }
    }

    private bool IsTarget(Expr node) => node.Op == Op.State && Evaluator.Targets.ContainsKey(node.Name);

    private static void Claim(
        List<(SourceLocation At, Guard When)> claims,
        Member member,
        SourceLocation at,
        string what
    )
    {
        foreach ((SourceLocation earlier, Guard when) in claims)
        {
            if (when.Overlaps(member.When))
            {
                throw at.Error($"'{member.State}' already has a {what}, at {earlier}. Remove one of them.");
            }
        }

        claims.Add((at, member.When));
    }

    // A rate proportional to a state is zero wherever that state does not exist, and needs no test for it.
    private Guard ZeroUnless(Expr rate, Guard guard)
    {
        Expr[] nodes = [.. rate.Nodes()];
        bool finiteOutsideGuard = nodes.All(node =>
            node.Op switch
            {
                Op.Parameter => !guard.Parameters.Contains(node.Name),
                Op.Divide => !node.Args[1].DependsOn(Dependence.State),
                _ => node.Op is Op.State or Op.Sum or Op.Multiply || !node.DependsOn(Dependence.State),
            }
        );
        var factors = new Stack<Expr>([rate]);
        var seen = new HashSet<Expr>();
        while (finiteOutsideGuard && factors.TryPop(out Expr? factor))
        {
            if (factor.Op == Op.State && !IsTarget(factor) && entries[factor.Name].Exists.Parameters.Any())
            {
                return entries[factor.Name].Exists;
            }

            if (factor.Op == Op.Multiply && seen.Add(factor))
            {
                factors.Push(factor.Args[0]);
                factors.Push(factor.Args[1]);
            }
        }

        return Evaluator.Global.Guard;
    }

    private sealed record Entry(Guard Exists)
    {
        public List<Expr> Rates { get; } = [];

        public List<Expr> Starts { get; } = [];

        public List<(SourceLocation At, Guard When)> Derivatives { get; } = [];

        public List<(SourceLocation At, Guard When)> StartClaims { get; } = [];

        public SourceLocation? ReactionAt { get; set; }
    }
}
