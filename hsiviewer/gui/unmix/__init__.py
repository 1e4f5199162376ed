"""The Unmix tab, with its tool and result panels."""
